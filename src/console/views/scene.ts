import { createContext } from "preact";
import { useContext } from "preact/hooks";
import type { NetworkView } from "../../client/index.ts";
import type { Roster } from "../model/roster.ts";
import type { Workspace } from "../model/workspace.ts";

/** What every view of an open network draws on. */
export interface Scene {
  workspace: Workspace;
  network: NetworkView;
  roster: Roster;
}

export const SceneContext = createContext<Scene | undefined>(undefined);

export function useScene(): Scene {
  const scene = useContext(SceneContext);
  if (!scene) throw new Error("Invariant broken: a network's view is outside its shell");
  return scene;
}

/** Whether one of a user's devices is a neighbour that answers. */
export const isInReach = ({ neighbours }: NetworkView, user: string): boolean =>
  neighbours.some((neighbour) => neighbour.user === user && neighbour.answering);
