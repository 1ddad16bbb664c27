import { defineConfig } from 'drizzle-kit';

export default defineConfig({
  dialect: 'postgresql',
  schema: './src/store/schema/postgres/index.ts',
  out: './migrations/postgres',
  casing: 'snake_case',
});
