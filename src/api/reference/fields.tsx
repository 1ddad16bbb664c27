import type { JSX } from 'hono/jsx/jsx-runtime';
import type { Parameter } from '../openapi.js';
import { describeLimits, describeType, descriptionOf, type Field, fieldsOf } from './schemas.js';

/** A description, with what stands between backticks as code. */
export function Prose({ text }: { text: string }): JSX.Element {
  return <>{text.split('`').map((piece, index) => (index % 2 === 0 ? piece : <code>{piece}</code>))}</>;
}

/** `asked` marks what is required, which matters only in what a caller sends. */
export function Fields({ of, asked }: { of: readonly Field[]; asked?: boolean }): JSX.Element {
  return (
    <ul class="fields">
      {of.map(({ name, schema, required }) => {
        const inner = fieldsOf(schema);
        const description = descriptionOf(schema);
        return (
          <li>
            <code>{name}</code>{' '}
            <span class="muted">{[describeType(schema), ...describeLimits(schema)].join(' · ')}</span>{' '}
            {asked && required && <span class="required">required</span>}
            {!asked && !required && <span class="muted">· may be absent</span>}
            {description && (
              <p>
                <Prose text={description} />
              </p>
            )}
            {inner.length > 0 && (
              <details>
                <summary>Fields of {name}</summary>
                <Fields of={inner} asked={asked} />
              </details>
            )}
          </li>
        );
      })}
    </ul>
  );
}

export function Parameters({ of }: { of: readonly Parameter[] }): JSX.Element {
  return (
    <>
      {Object.entries({ path: 'Path', query: 'Query', header: 'Headers' }).map(([place, title]) => {
        const here = of.filter((parameter) => parameter.in === place);
        const fields = here.map(({ name, required, description, schema }) => ({
          name,
          required,
          schema: { ...schema, description },
        }));
        return (
          fields.length > 0 && (
            <>
              <h4>{title}</h4>
              <Fields of={fields} asked />
            </>
          )
        );
      })}
    </>
  );
}
