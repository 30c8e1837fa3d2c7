/** Each icon is one stroked path on a grid of 24. */

const ring = (x: number, y: number, r: number) =>
  `M${x - r} ${y}a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`;

const PATHS = {
  alert: "M12 4 21.5 20H2.5ZM12 10v4M12 17v.1",
  calendar: "M4 6h16v14H4ZM4 10.5h16M8.5 3.5v4M15.5 3.5v4",
  chat: "M4 5h16v11H10l-4.5 4v-4H4Z",
  check: "m5 12.5 4.5 4.5L19 7.5",
  clip: "m19.5 11.5-7.3 7.3a4.6 4.6 0 0 1-6.5-6.5l7.6-7.6a3.1 3.1 0 0 1 4.4 4.4l-7.5 7.5a1.5 1.5 0 0 1-2.2-2.2l6.8-6.8",
  clock: `${ring(12, 12, 8.5)}M12 7.5V12l3 2`,
  close: "M6 6l12 12M18 6 6 18",
  copy: "M9 9h11v11H9ZM15 5.5V4H4v11h1.5",
  device: "M5 5.5h14v10H5ZM2.5 19h19",
  down: "M12 5v14M6 13l6 6 6-6",
  download: "M12 4v11M7.5 10.5 12 15l4.5-4.5M5 19.5h14",
  edit: "m4 20 1-4.5L16 4.5 19.5 8l-11 11ZM13.5 7l3.5 3.5",
  file: "M6 3h8l5 5v13H6ZM13.5 3.5v5h5",
  hash: "M10 4 8 20M16 4l-2 16M5 9h15M4 15h15",
  health: "M3 12h4l2.5-7 5 14 2.5-7h4",
  info: `${ring(12, 12, 8.5)}M12 11v5M12 8v.1`,
  key: `${ring(8, 15.5, 4)}M11 12.5 19.5 4M16.5 7l3 3`,
  link: "M10 14a4 4 0 0 0 5.7 0l3.3-3.3A4 4 0 0 0 13.3 5L12 6.3M14 10a4 4 0 0 0-5.7 0L5 13.3a4 4 0 0 0 5.7 5.7l1.3-1.3",
  lock: "M5.5 11h13v9h-13ZM8.5 11V7.5a3.5 3.5 0 0 1 7 0V11",
  mailbox: "M4 13l2.5-8h11l2.5 8v6H4ZM4 13h5l1 2.5h4l1-2.5h5",
  menu: "M4 7h16M4 12h16M4 17h16",
  next: "m9.5 6 6 6-6 6",
  offline: "M12 3.5V11M7 6.5a7.5 7.5 0 1 0 10 0",
  people: `${ring(9, 8.5, 3.5)}M2.5 19.5a6.5 5.5 0 0 1 13 0M16 5.3a3.5 3.5 0 0 1 0 6.4M18.5 14.8c1.8.9 3 2.6 3 4.7`,
  plus: "M12 5v14M5 12h14",
  search: `${ring(10.5, 10.5, 6.5)}M15.5 15.5 20 20`,
  send: "M12 19V5M6 11l6-6 6 6",
  settings: `M4 8h8M17 8h3M4 16h3M12 16h8${ring(14.5, 8, 2.5)}${ring(9.5, 16, 2.5)}`,
  switch: "m8 9.5 4-4 4 4M8 14.5l4 4 4-4",
  timer: `${ring(12, 13.5, 7.5)}M9.5 2.5h5M12 13.5l3-3`,
  trash: "M4.5 7h15M9.5 7V4h5v3M6.5 7l1 13h9l1-13",
};

export type IconName = keyof typeof PATHS;

export function Icon({ name }: { name: IconName }) {
  return (
    <svg class="icon" viewBox="0 0 24 24" aria-hidden="true">
      <path d={PATHS[name]} />
    </svg>
  );
}
