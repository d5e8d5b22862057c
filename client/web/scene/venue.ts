// The fixed parts of the room, from the scene's model or else from the selected calibration.

import { create } from "@bufbuild/protobuf";

import { type Calibration, type Scene, type Vector3, Vector3Schema } from "../api";
import { ORIGIN, type Point, distance, mean, outlineOf, reachOf, toMillimetre } from "./geometry";

export interface Venue {
  isMeasured: boolean;
  loudspeakers: Vector3[];
  microphones: Vector3[];
  // Two opposite corners, or none.
  walls: Point[];
  cylinder?: { centre: Point; radius: number };
}

export function venueOf({ room }: Scene, calibration: Calibration | undefined): Venue {
  if (!room?.model.case) {
    return {
      isMeasured: true,
      loudspeakers: calibration?.loudspeakerPositions ?? [],
      microphones: calibration?.microphonePositions ?? [],
      walls: [],
    };
  }
  const loudspeakers = room.loudspeakers.map(({ position }) => position ?? ORIGIN);
  const venue: Venue = { isMeasured: false, loudspeakers, microphones: [], walls: [] };
  if (room.model.case === "shoebox") {
    const { corner = ORIGIN, size = ORIGIN } = room.model.value;
    venue.walls = [corner, { x: corner.x + size.x, y: corner.y + size.y }];
  } else if (room.model.case === "rigidCylinder") {
    venue.cylinder = { centre: room.model.value.center ?? ORIGIN, radius: room.model.value.radius };
  }
  return venue;
}

// Where ears are taken to be: at the first zone's height, or else the loudspeakers'.
export function earHeight(scene: Scene, venue: Venue): number {
  const [zone] = scene.zones;
  return zone ? outlineOf(zone, venue.microphones).centre.z : (venue.loudspeakers[0]?.z ?? 0);
}

// A place for a new zone that is clear of the others: a microphone, or else near the middle.
export function freeSpot(scene: Scene, venue: Venue): Vector3 {
  const outlines = scene.zones.map((zone) => outlineOf(zone, venue.microphones));
  const middle = mean(outlines.length ? outlines.map(({ centre }) => centre) : venue.loudspeakers);
  const z = earHeight(scene, venue);
  const spiral = Array.from({ length: 120 }, (_, index) => {
    const radius = 0.2 * Math.ceil(index / 8);
    const angle = (index * Math.PI) / 4;
    const x = toMillimetre(middle.x + radius * Math.sin(angle));
    return create(Vector3Schema, { x, y: toMillimetre(middle.y + radius * Math.cos(angle)), z });
  });
  const [low, high] = venue.walls;
  const { cylinder } = venue;
  const clearance = (spot: Point) =>
    Math.min(
      // Beyond this a spot is good enough, and the nearer one wins.
      0.45,
      ...outlines.map((outline) => distance(spot, outline.centre) - reachOf(outline)),
      ...venue.loudspeakers.map((loudspeaker) => distance(spot, loudspeaker)),
      ...(low && high ? [spot.x - low.x, high.x - spot.x, spot.y - low.y, high.y - spot.y] : []),
      cylinder ? distance(spot, cylinder.centre) - cylinder.radius : Infinity,
    );
  const candidates = venue.isMeasured ? venue.microphones : spiral;
  return candidates.reduce(
    (best, spot) => (clearance(spot) > clearance(best) ? spot : best),
    candidates[0] ?? middle,
  );
}
