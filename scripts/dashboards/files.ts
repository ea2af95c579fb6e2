import { machine } from './machine.ts';
import { findings, fleet, link } from './overviews.ts';

/** The SDK puts every link and annotation switch away in a menu, and has no way to say otherwise. */
const inPlainSight = (_key: string, value: unknown): unknown => (value === 'inControlsMenu' ? undefined : value);

/** The text of each dashboard, by the name of its file in dashboards/. */
export function dashboardFiles(): Map<string, string> {
  return new Map(
    Object.entries({ fleet, machine, findings, link }).map(([name, define]) => {
      const board = define().build();
      // Links to a panel go by its id.
      const panels = board.panels?.map((panel, i) => ({ ...panel, id: i + 1 }));
      return [`${name}.json`, `${JSON.stringify({ ...board, panels }, inPlainSight, 2)}\n`];
    }),
  );
}
