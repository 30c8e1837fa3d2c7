/** Buttons, fields and forms. */
import type { ComponentChildren } from "preact";
import { useId } from "preact/hooks";
import { tamed } from "./format.ts";
import { useAction } from "./hooks.ts";
import { Icon, type IconName } from "./icon.tsx";

interface ButtonProps {
  kind?: "primary" | "danger" | "quiet";
  icon?: IconName;
  /** With none, it submits its form. */
  onClick?: () => unknown;
  isBusy?: boolean;
  disabled?: boolean;
  children: ComponentChildren;
}

/** One that is busy stays enabled, as it would otherwise lose the focus. */
export function Button({ kind, icon, onClick, isBusy, disabled, children }: ButtonProps) {
  return (
    <button
      type={onClick ? "button" : "submit"}
      class="button"
      data-kind={kind}
      aria-busy={isBusy}
      disabled={disabled}
      onClick={onClick && (() => onClick())}
    >
      {isBusy ? <span class="spinner" /> : icon && <Icon name={icon} />}
      {children}
    </button>
  );
}

export function IconButton({ icon, label, onClick }: { icon: IconName; label: string; onClick: () => unknown }) {
  return (
    <button type="button" class="icon-button" aria-label={label} title={label} onClick={() => onClick()}>
      <Icon name={icon} />
    </button>
  );
}

interface FieldProps {
  label: string;
  hint?: ComponentChildren;
  children: (names: { id: string; "aria-describedby": string | undefined }) => ComponentChildren;
}

export function Field({ label, hint, children }: FieldProps) {
  const id = useId();
  const hintId = hint ? `${id}-hint` : undefined;
  return (
    <div class="field">
      <label for={id}>{label}</label>
      {children({ id, "aria-describedby": hintId })}
      {hint && <small id={hintId}>{hint}</small>}
    </div>
  );
}

/** Keeps what is typed from the browser's form history and from its spelling service. */
export const PRIVATE = { autocomplete: "off", spellcheck: false } as const;

interface TextFieldProps extends Omit<FieldProps, "children"> {
  name: string;
  placeholder?: string;
  isOptional?: boolean;
}

export function TextField({ name, placeholder, isOptional, ...field }: TextFieldProps) {
  return (
    <Field {...field}>
      {(names) => (
        <input {...names} {...PRIVATE} type="text" name={name} placeholder={placeholder} required={!isOptional} />
      )}
    </Field>
  );
}

interface SelectProps extends Omit<FieldProps, "children"> {
  name: string;
  /** The first is chosen at first, unless `initial` names another's value. */
  options: [value: string | number, label: string][];
  initial?: string | number;
}

export function Select({ name, options, initial, ...field }: SelectProps) {
  return (
    <Field {...field}>
      {(names) => (
        <select {...names} name={name}>
          {options.map(([value, label]) => (
            <option key={value} value={value} selected={value === initial || undefined}>
              {label}
            </option>
          ))}
        </select>
      )}
    </Field>
  );
}

export function Checkbox({ name, value, children }: { name: string; value?: string; children: ComponentChildren }) {
  return (
    <label class="check">
      <input type="checkbox" name={name} value={value ?? "yes"} />
      {children}
    </label>
  );
}

interface ChoiceProps<Value extends string> {
  label: string;
  options: Record<Value, string>;
  value: Value;
  onChange: (value: Value) => void;
}

/** A few alternatives side by side. */
export function Choice<Value extends string>({ label, options, value, onChange }: ChoiceProps<Value>) {
  const name = useId();
  return (
    <div class="choice" role="radiogroup" aria-label={label}>
      {(Object.keys(options) as Value[]).map((each) => (
        <label key={each}>
          <input type="radio" name={name} checked={each === value} onChange={() => onChange(each)} />
          {options[each]}
        </label>
      ))}
    </div>
  );
}

export function Failure({ children }: { children: string | undefined }) {
  if (!children) return null;
  return (
    <p class="callout" data-tone="bad" role="alert">
      <Icon name="alert" />
      <span>{children}</span>
    </p>
  );
}

/** What to know before going on. It may quote users' names. */
export function Caution({ children }: { children: string }) {
  return (
    <p class="callout" data-tone="warn" role="alert">
      <Icon name="alert" />
      <span>{tamed(children)}</span>
    </p>
  );
}

export interface Entries {
  /** Trimmed, and empty if there is no such field. */
  text(name: string): string;
  all(name: string): string[];
}

interface FormProps {
  submit: string;
  kind?: "primary" | "danger";
  onSubmit: (entries: Entries) => Promise<unknown>;
  onCancel?: () => void;
  children?: ComponentChildren;
}

/** Shows that it is busy, and why it failed. What was typed stays. */
export function Form({ submit, kind = "primary", onSubmit, onCancel, children }: FormProps) {
  const { run, isBusy, error } = useAction((data: FormData) =>
    onSubmit({ text: (name) => String(data.get(name) ?? "").trim(), all: (name) => data.getAll(name).map(String) }),
  );
  return (
    <form
      class="form"
      onSubmit={(event) => {
        event.preventDefault();
        void run(new FormData(event.currentTarget));
      }}
    >
      {children}
      <Failure>{error}</Failure>
      <div class="actions">
        {onCancel && <Button onClick={onCancel}>Cancel</Button>}
        <Button kind={kind} isBusy={isBusy}>
          {submit}
        </Button>
      </div>
    </form>
  );
}
