import { type Child, useContext } from 'hono/jsx';
import type { JSX } from 'hono/jsx/jsx-runtime';
import { readTime } from '../forms/read.js';
import type { View } from '../visit.js';
import { label as toLabel } from '../words.js';
import { FormContext } from './form.js';

interface FieldProps {
  /** The input's field that it fills, whose errors stand beside it. */
  name: string;
  label: Child;
  hint?: Child;
}

export type Choice = [value: string, text: string];

export function choicesOf(words: readonly string[], none: string): Choice[] {
  return [['', none], ...words.map((word): Choice => [word, toLabel(word)])];
}

function useProblems(name: string): string[] {
  const { error } = useContext(FormContext);
  return Object.entries(error?.details ?? {}).flatMap(([path, messages]) => {
    if (path === name) return messages;
    if (!path.startsWith(`${name}.`)) return [];
    const inner = path.slice(name.length + 1).replace(/^\d+$/, (index) => `Item ${Number(index) + 1}`);
    return messages.map((message) => `${inner}: ${message}`);
  });
}

function useValue(name: string): string {
  return useContext(FormContext).values.get(name) ?? '';
}

function useControl(name: string): Record<string, string | undefined> {
  const invalid = useProblems(name).length > 0 ? 'true' : undefined;
  return { id: `field-${name}`, name, 'aria-invalid': invalid, 'aria-describedby': `about-${name}` };
}

function About({ name, hint }: Omit<FieldProps, 'label'>): View {
  return (
    <div id={`about-${name}`}>
      {useProblems(name).map((message) => (
        <p class="problem">{message}</p>
      ))}
      {hint && <small>{hint}</small>}
    </div>
  );
}

function Field({ name, label, hint, children }: FieldProps & { children: Child }): View {
  return (
    <div class="field">
      <label for={`field-${name}`}>{label}</label>
      {children}
      <About name={name} hint={hint} />
    </div>
  );
}

/** A password is never written back into a page. */
export function TextField({ name, label, hint, ...rest }: FieldProps & JSX.IntrinsicElements['input']): View {
  const value = rest.type === 'password' ? undefined : useValue(name);
  return (
    <Field name={name} label={label} hint={hint}>
      <input
        type="text"
        autocomplete="off"
        autocapitalize="off"
        spellcheck={false}
        value={value}
        {...useControl(name)}
        {...rest}
      />
    </Field>
  );
}

/** A `secret` one is never written back into a page. */
export function TextArea({
  secret,
  placeholder,
  ...field
}: FieldProps & { secret?: true; placeholder?: string }): View {
  const value = secret ? '' : useValue(field.name);
  const rows = Math.min(16, Math.max(3, value.split('\n').length));
  return (
    <Field {...field}>
      <textarea rows={rows} placeholder={placeholder} autocomplete="off" spellcheck={false} {...useControl(field.name)}>
        {value}
      </textarea>
    </Field>
  );
}

export function TimeField({ label, ...field }: FieldProps): View {
  const zoned = (
    <>
      {label}{' '}
      <span class="muted">
        (<span data-zone>UTC</span>)
      </span>
    </>
  );
  const value = readTime(useContext(FormContext).values, field.name)?.slice(0, 19) ?? '';
  return <TextField {...field} label={zoned} type="datetime-local" step="1" value={value} />;
}

/** A value that is not among the choices is offered too, so that sending the form never changes it unasked. */
export function Select({ choices, ...field }: FieldProps & { choices: readonly Choice[] }): View {
  const chosen = useValue(field.name);
  const known = chosen === '' || choices.some(([value]) => value === chosen);
  return (
    <Field {...field}>
      <select {...useControl(field.name)}>
        {(known ? choices : [...choices, [chosen, chosen]]).map(([value, text]) => (
          <option value={value} selected={value === chosen}>
            {text}
          </option>
        ))}
      </select>
    </Field>
  );
}

interface CheckboxProps {
  name: string;
  value?: string;
  /** A regular expression for the values that this one includes. */
  covers?: string;
  title?: string;
  children: Child;
}

export function Checkbox({ name, value = 'on', covers, title, children }: CheckboxProps): View {
  const checked = useContext(FormContext).values.getAll(name).includes(value);
  return (
    <label class="check" title={title}>
      <input type="checkbox" name={name} value={value} checked={checked} data-covers={covers} />
      <span>{children}</span>
    </label>
  );
}

export function Group({ name, label, hint, children }: FieldProps & { children: Child }): View {
  return (
    <fieldset class="field" id={`field-${name}`} aria-describedby={`about-${name}`}>
      <legend>{label}</legend>
      <About name={name} hint={hint} />
      {children}
    </fieldset>
  );
}
