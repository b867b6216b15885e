import { vi } from 'vitest';
import './suite';

vi.mock('../../src/states/lua', async (original) =>
  (await import('./tier')).onTier(await original(), 'always'),
);
