import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    exclude: ['test/browser/**'],
    globalSetup: ['test/support/global-setup.ts'],
    setupFiles: ['test/support/durable-object-setup.ts'],
    testTimeout: 60_000,
    hookTimeout: 60_000,
  },
});
