import { keep, recall } from "./kept.ts";
import { Store } from "./store.ts";

const THEMES = ["system", "light", "dark"] as const;

type Theme = (typeof THEMES)[number];

export const theme = new Store<Theme>(THEMES.find((each) => each === recall("theme")) ?? "system");

export function chooseTheme(chosen: Theme): void {
  keep("theme", chosen);
  theme.set(chosen);
  document.documentElement.dataset.theme = chosen;
}
