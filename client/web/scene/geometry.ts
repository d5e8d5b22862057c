// Zones as figures on the floor, in metres.

import { clone, create } from "@bufbuild/protobuf";

import { PointsSchema, type Vector3, Vector3Schema, type Zone, ZoneSchema } from "../api";

export interface Point {
  x: number;
  y: number;
}

export const ORIGIN = create(Vector3Schema);
const SMALLEST_RADIUS = 0.02;

export const distance = (a: Point, b: Point) => Math.hypot(a.x - b.x, a.y - b.y);
export const toMillimetre = (metres: number) => Math.round(metres * 1000) / 1000;

export function mean(points: Vector3[]): Vector3 {
  const along = (axis: "x" | "y" | "z") =>
    points.reduce((sum, point) => sum + point[axis], 0) / Math.max(points.length, 1);
  return create(Vector3Schema, { x: along("x"), y: along("y"), z: along("z") });
}

export type Outline =
  | { kind: "disc"; centre: Vector3; radius: number }
  | { kind: "polygon" | "dots"; centre: Vector3; points: Point[] };

export function outlineOf({ shape }: Zone, microphones: Vector3[]): Outline {
  const around = (kind: "polygon" | "dots", points: Vector3[]): Outline => ({
    kind,
    centre: mean(points),
    points,
  });
  switch (shape.case) {
    case "circle":
    case "sphere":
      return { kind: "disc", centre: shape.value.center ?? ORIGIN, radius: shape.value.radius };
    case "rectangle": {
      const { center: centre = ORIGIN, width, depth, rotationDegrees } = shape.value;
      const angle = (rotationDegrees * Math.PI) / 180;
      const corner = (u: number, v: number) => ({
        x: centre.x + (u * width * Math.cos(angle) - v * depth * Math.sin(angle)) / 2,
        y: centre.y + (u * width * Math.sin(angle) + v * depth * Math.cos(angle)) / 2,
      });
      const points = [corner(-1, -1), corner(1, -1), corner(1, 1), corner(-1, 1)];
      return { kind: "polygon", centre, points };
    }
    case "polygon":
      return around("polygon", shape.value.vertices);
    case "points":
      return around("dots", shape.value.positions);
    case "microphones":
      return around(
        "dots",
        shape.value.control.flatMap((index) => microphones[index] ?? []),
      );
    case undefined:
      return around("dots", []);
  }
}

// From the centre to the farthest part.
export function reachOf(outline: Outline): number {
  if (outline.kind === "disc") return outline.radius;
  return Math.max(0, ...outline.points.map((point) => distance(point, outline.centre)));
}

// Points whose bounding box is the outline's.
export function extremesOf(outline: Outline): Point[] {
  if (outline.kind !== "disc") return outline.points;
  const { centre, radius } = outline;
  return [-radius, radius].map((offset) => ({ x: centre.x + offset, y: centre.y + offset }));
}

// Only the daemon knows which microphones a moved zone of them will take, so that comes back as
// points, which are fit to show and not to send.
export function moved(zone: Zone, to: Point & { z?: number }, microphones: Vector3[]): Zone {
  const from = outlineOf(zone, microphones).centre;
  const target = create(Vector3Schema, { x: to.x, y: to.y, z: to.z ?? from.z });
  const shift = (point: Vector3) =>
    create(Vector3Schema, {
      x: point.x + target.x - from.x,
      y: point.y + target.y - from.y,
      z: point.z + target.z - from.z,
    });
  const result = clone(ZoneSchema, zone);
  const { shape } = result;
  if (shape.case === "polygon") shape.value.vertices = shape.value.vertices.map(shift);
  else if (shape.case === "points") shape.value.positions = shape.value.positions.map(shift);
  else if (shape.case === "microphones") {
    const positions = shape.value.control.flatMap((index) => microphones[index] ?? []).map(shift);
    result.shape = { case: "points", value: create(PointsSchema, { positions }) };
  } else if (shape.case) shape.value.center = target;
  return result;
}

export function isResizable({ shape }: Zone): boolean {
  return shape.case !== "points" && shape.case !== "microphones";
}

// Scales a zone about its centre, so that its reach grows by some metres.
export function grown(zone: Zone, metres: number): Zone {
  const outline = outlineOf(zone, []);
  const reach = reachOf(outline);
  const factor = Math.max(reach + metres, SMALLEST_RADIUS) / reach;
  const result = clone(ZoneSchema, zone);
  const { shape } = result;
  if (shape.case === "circle" || shape.case === "sphere") {
    shape.value.radius = toMillimetre(shape.value.radius * factor);
  } else if (shape.case === "rectangle") {
    shape.value.width = toMillimetre(shape.value.width * factor);
    shape.value.depth = toMillimetre(shape.value.depth * factor);
  } else if (shape.case === "polygon") {
    for (const vertex of shape.value.vertices) {
      vertex.x = outline.centre.x + (vertex.x - outline.centre.x) * factor;
      vertex.y = outline.centre.y + (vertex.y - outline.centre.y) * factor;
    }
  }
  return result;
}

export interface Box {
  left: number;
  right: number;
  bottom: number;
  top: number;
}

export function boxAround(points: Point[]): Box {
  const { x, y } = points[0] ?? ORIGIN;
  const box = { left: x, right: x, bottom: y, top: y };
  for (const point of points) {
    box.left = Math.min(box.left, point.x);
    box.right = Math.max(box.right, point.x);
    box.bottom = Math.min(box.bottom, point.y);
    box.top = Math.max(box.top, point.y);
  }
  return box;
}
