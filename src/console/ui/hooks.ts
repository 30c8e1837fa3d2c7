import { useEffect, useLayoutEffect, useRef, useState } from "preact/hooks";
import { messageOf } from "../model/failures.ts";
import type { Store } from "../model/store.ts";

export function useStore<Value>(store: Store<Value>): Value {
  const [, show] = useState(store.value);
  useLayoutEffect(() => store.watch(() => show(store.value)), [store]);
  return store.value;
}

export interface Action<Input extends unknown[]> {
  /** Does nothing while an earlier run is under way, so a double click acts once. */
  run(...input: Input): Promise<void>;
  isBusy: boolean;
  error: string | undefined;
}

export function useAction<Input extends unknown[]>(act: (...input: Input) => Promise<unknown>): Action<Input> {
  const [state, setState] = useState<{ isBusy: boolean; error?: string }>({ isBusy: false });
  const isRunning = useRef(false);
  const run = async (...input: Input) => {
    if (isRunning.current) return;
    isRunning.current = true;
    setState({ isBusy: true });
    const error = await act(...input).then(() => undefined, messageOf);
    isRunning.current = false;
    setState({ isBusy: false, error });
  };
  return { run, isBusy: state.isBusy, error: state.error };
}

/** Reads again when an input changes, and keeps the last value until the next is there. */
export function useRead<Value>(read: () => Promise<Value>, inputs: unknown[]): { value?: Value; error?: string } {
  const [state, setState] = useState<{ value?: Value; error?: string }>({});
  useEffect(() => {
    let isWanted = true;
    read().then(
      (value) => isWanted && setState({ value }),
      (error) => isWanted && setState(({ value }) => ({ value, error: messageOf(error) })),
    );
    return () => {
      isWanted = false;
    };
  }, inputs);
  return state;
}

/** Puts the caret in a field when it appears, but not where that would raise an on-screen keyboard. */
export function useFocus<Field extends HTMLElement>() {
  const field = useRef<Field>(null);
  useLayoutEffect(() => {
    if (!hasTouchOnly()) field.current?.focus();
  }, []);
  return field;
}

export const hasTouchOnly = (): boolean => matchMedia("(pointer: coarse)").matches;

/** Has the browser ask before the page is closed, while something would be lost with it. */
export function useLeaveWarning(isAtStake: () => boolean): void {
  useEffect(() => {
    const warn = (event: Event) => isAtStake() && event.preventDefault();
    addEventListener("beforeunload", warn);
    return () => removeEventListener("beforeunload", warn);
  }, [isAtStake]);
}

/** Whether the tab can be seen. */
export function useIsSeen(): boolean {
  const [isSeen, setSeen] = useState(!document.hidden);
  useEffect(() => {
    const note = () => setSeen(!document.hidden);
    document.addEventListener("visibilitychange", note);
    return () => document.removeEventListener("visibilitychange", note);
  }, []);
  return isSeen;
}
