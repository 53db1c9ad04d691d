import type { Request } from 'express';
import type { Known } from '../../features/people/access';

export interface Visitor {
  principal: Known;
  /** A form that changes something must send this back. Another site cannot know it. */
  formToken: string;
}

export const visitors: WeakMap<Request, Visitor> = new WeakMap();
