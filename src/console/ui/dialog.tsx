/** One dialog at a time. The browser keeps the focus in it, closes it on Escape, and gives the focus back. */
import type { ComponentChildren, VNode } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { Store } from "../model/store.ts";
import { type Entries, Form, IconButton } from "./controls.tsx";
import { hasTouchOnly, useStore } from "./hooks.ts";

const current = new Store<VNode | undefined>(undefined);

export const openDialog = (dialog: VNode): void => current.set(dialog);
export const closeDialog = (): void => current.set(undefined);

/** A dialog does not outlive the part of the console that shows it. */
export function Dialogs() {
  useLayoutEffect(() => closeDialog, []);
  return useStore(current) ?? null;
}

export function Dialog({ title, children }: { title: ComponentChildren; children: ComponentChildren }) {
  const frame = useRef<HTMLDialogElement>(null);
  useLayoutEffect(() => {
    const dialog = frame.current;
    dialog?.showModal();
    if (!hasTouchOnly()) dialog?.querySelector<HTMLElement>(":is(form, .copyable) :is(input, select, button)")?.focus();
    return () => {
      dialog?.close();
      // What opened it may be gone by now.
      const isLost = document.activeElement === document.body || dialog?.contains(document.activeElement);
      if (isLost) document.querySelector<HTMLElement>(".scroller, .sheet")?.focus();
    };
  }, []);
  return (
    <dialog
      ref={frame}
      aria-labelledby="dialog-title"
      onClose={({ currentTarget }) => currentTarget.isConnected && closeDialog()}
    >
      <header>
        <h2 id="dialog-title">{title}</h2>
        <IconButton icon="close" label="Close" onClick={closeDialog} />
      </header>
      {children}
    </dialog>
  );
}

interface FormDialogProps {
  title: ComponentChildren;
  submit: string;
  kind?: "primary" | "danger";
  onSubmit: (entries: Entries) => Promise<unknown>;
  children: ComponentChildren;
}

/** Closes once it has succeeded. With no field, the focus starts on Cancel. */
export function FormDialog({ title, onSubmit, ...form }: FormDialogProps) {
  return (
    <Dialog title={title}>
      <Form {...form} onCancel={closeDialog} onSubmit={(entries) => onSubmit(entries).then(closeDialog)} />
    </Dialog>
  );
}
