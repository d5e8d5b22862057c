// Takes one change back out of a scene that others may have changed since.

import { type DescMessage, type MessageShape, clone, equals } from "@bufbuild/protobuf";
import { reflect } from "@bufbuild/protobuf/reflect";

import { ProgramSchema, type Scene, TargetSchema, ZoneSchema } from "../api";

// Restores the fields in which `after` differs from `before`.
function revertFields<Schema extends DescMessage>(
  schema: Schema,
  now: MessageShape<Schema>,
  before: MessageShape<Schema>,
  after: MessageShape<Schema>,
): void {
  for (const member of schema.members) {
    const fields = member.kind === "oneof" ? member.fields : [member];
    const restore = (message: MessageShape<Schema>) => {
      const [from, to] = [reflect(schema, clone(schema, before)), reflect(schema, message)];
      for (const field of fields) to.clear(field);
      for (const field of fields) if (from.isSet(field)) to.set(field, from.get(field));
      return message;
    };
    if (!equals(schema, after, restore(clone(schema, after)))) restore(now);
  }
}

// Removes the items that the change added, puts back those that it removed, and reverts the rest.
function revertList<Item>(
  keyOf: (item: Item) => string,
  [now, before, after]: [Item[], Item[], Item[]],
  revertItem: (now: Item, before: Item, after: Item) => void,
): Item[] {
  const twin = (list: Item[], item: Item) => list.find((other) => keyOf(other) === keyOf(item));
  const result = now.filter((item) => twin(before, item) ?? !twin(after, item));
  before.forEach((old, index) => {
    const [current, changed] = [twin(result, old), twin(after, old)];
    if (current && changed) revertItem(current, old, changed);
    else if (!current && !changed) result.splice(index, 0, old);
  });
  return result;
}

// Changes `scene`. Only zones and programs are looked at.
export function revert(scene: Scene, before: Scene, after: Scene): void {
  const byId = ({ id }: { id: string }) => id;
  scene.zones = revertList(byId, [scene.zones, before.zones, after.zones], (...zones) =>
    revertFields(ZoneSchema, ...zones),
  );
  scene.programs = revertList(
    byId,
    [scene.programs, before.programs, after.programs],
    (now, old, changed) => {
      // Target by target, since each zone's listener may have set their own.
      const targets = revertList(
        ({ zone }) => zone,
        [now.targets, old.targets, changed.targets],
        (...versions) => revertFields(TargetSchema, ...versions),
      );
      revertFields(ProgramSchema, now, old, changed);
      now.targets = targets.filter(({ zone }) => scene.zones.some(({ id }) => id === zone));
    },
  );
}
