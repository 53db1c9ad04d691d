import type { Request } from 'express';
import type { Principal } from '../../operations/principal';

export interface Visitor {
  principal: Principal & { id: string };
  /** A form that changes something must send this back. Another site cannot know it. */
  formToken: string;
}

export const visitors: WeakMap<Request, Visitor> = new WeakMap();
