import { expect, test } from 'vitest';
import { startScene } from '../dashboard/scene.js';
import { startRig } from '../support/rig.js';
import { press, serveRig, signedInTab, textOf } from './browser.js';

test('the overview refreshes itself around the focus', async () => {
  const rig = await startRig('sqlite');
  await rig.subscribe({ retrySchedule: [] }, () => 500);
  const page = await signedInTab(await serveRig(rig));
  await page.getByRole('link', { name: 'Default' }).focus();
  await rig.publish();
  await rig.settle();
  await expect.poll(() => textOf(page)).toContain('1 failed delivery');
  expect(await page.evaluate(() => document.activeElement?.textContent)).toBe('Default');
  const refreshed = await textOf(page);
  await page.reload();
  expect(refreshed).toBe(await textOf(page));
});

test.each([
  [true, '2 Mar, 11:00:00', '2026-07-01T06:30:00.000Z'],
  [false, '2026-03-02 09:00:00 UTC', '2026-07-01T08:30:00.000Z'],
])(
  "times are read and typed in the reader's zone, or without the script in UTC (script: %s)",
  async (javaScriptEnabled, shown, stored) => {
    const rig = await startRig('sqlite');
    await rig.publish();
    const page = await signedInTab(await serveRig(rig), undefined, { javaScriptEnabled });
    await page.clock.setFixedTime(rig.now());
    await page.goto('/events');
    expect(await page.locator('tbody time').innerText()).toBe(shown);

    await page.goto('/schedules/new');
    await page.getByLabel('Event type').fill('reminder');
    await page.getByLabel('Or once, at').fill('2026-07-01T08:30');
    await press(page, 'Add schedule');
    expect(await page.getByLabel('Or once, at').inputValue()).toMatch(/^2026-07-01T08:30/);
    await page.getByLabel('Event type').fill('custom.reminder');
    await press(page, 'Add schedule');
    expect((await rig.get('/v1/schedules')).data).toMatchObject([{ at: stored }]);
  },
);

test('an edit changes only the field that was edited', async () => {
  const { rig, store, fill } = await startScene('sqlite');
  await rig.patch(store.path, {
    url: store.receiver.url.replace('//', '//shop:password@'),
    events: ['order.paid', 'custom.b', 'client.*', 'bridge.account.*'],
    headers: { 'X-Token': 'secret' },
    filter: { 'data.id': ['a', 'b'] },
    retrySchedule: [],
    ordered: true,
    outcome: { deadline: '15m' },
  });
  const page = await signedInTab(await serveRig(rig));
  for (const [section, label] of [
    ['subscriptions', 'Description'],
    ['schedules', 'Name'],
    ['accounts', 'Name'],
  ]) {
    await page.goto(fill(`/${section}/:id/edit`));
    await page.getByLabel(label, { exact: true }).fill('Renamed');
    await press(page, 'Save');
    expect(await page.locator('h1').innerText()).toBe('Renamed');
    expect((await rig.get('/v1/audit-log')).data[0].fields).toEqual([label.toLowerCase()]);
  }
});
