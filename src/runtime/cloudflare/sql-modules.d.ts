/** The `Text` rule in wrangler.toml makes a module of each SQL file. */
declare module '*.sql' {
  const text: string;
  export default text;
}
