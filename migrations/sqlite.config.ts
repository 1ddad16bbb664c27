import { defineConfig } from 'drizzle-kit';

export default defineConfig({
  dialect: 'sqlite',
  schema: './src/store/schema/sqlite/index.ts',
  out: './migrations/sqlite',
  casing: 'snake_case',
});
