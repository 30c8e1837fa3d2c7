/** This device in the middle, and a line to each that it talks to. */
import type { ComponentChildren } from "preact";
import { PICTURED_DEVICES_MAX } from "../../../limits.ts";
import { Name } from "../../ui/names.tsx";
import type { Tone } from "./findings.ts";

/** Another device, as the picture and the list under it show it. */
export interface Station {
  id: string;
  name: string;
  figure: ComponentChildren;
  /** Unset if it is out of reach. */
  tone?: Tone;
  text: string;
  detail: string;
  isRelayed?: boolean;
}

/** In percent of the picture's width and height. */
const CENTRE = { x: 50, y: 50 };
const RADIUS = { x: 36, y: 31 };

export function Constellation({ me, stations }: { me: ComponentChildren; stations: Station[] }) {
  const shown = stations.slice(0, PICTURED_DEVICES_MAX);
  const placed = shown.map((station, index) => {
    // None stands straight below, where the middle's label is, until there is no other room.
    const angle = 2 * Math.PI * (index / shown.length) + (shown.length % 4 === 0 ? Math.PI / shown.length : 0);
    const turn = shown.length % 2 === 1 && shown.length > 1 ? -Math.PI / 2 : 0;
    return {
      station,
      x: CENTRE.x + RADIUS.x * Math.cos(angle + turn),
      y: CENTRE.y + RADIUS.y * Math.sin(angle + turn),
    };
  });
  const at = ({ x, y }: typeof CENTRE) => ({ left: `${x}%`, top: `${y}%` });
  return (
    <div
      class="constellation"
      role="img"
      aria-label="This device and its neighbours, as listed below"
      data-flat={shown.length <= 2 || undefined}
    >
      <svg aria-hidden="true">
        {placed.map(({ station: { id, tone, isRelayed }, x, y }) => (
          <line
            key={id}
            x1={`${x}%`}
            y1={`${y}%`}
            x2={`${CENTRE.x}%`}
            y2={`${CENTRE.y}%`}
            data-tone={tone}
            data-relayed={isRelayed || undefined}
          />
        ))}
      </svg>
      <div style={at(CENTRE)} data-me>
        {me}
        <strong>This device</strong>
      </div>
      {placed.map(({ station, ...point }) => (
        <div
          key={station.id}
          style={at(point)}
          data-away={!station.tone || undefined}
          data-high={point.y < CENTRE.y - 1 || undefined}
        >
          {station.figure}
          <strong>
            <Name>{station.name}</Name>
          </strong>
        </div>
      ))}
    </div>
  );
}
