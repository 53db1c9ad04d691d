/** What every page knows of where, and for whom, it is shown. */
import type { Request } from 'express';
import { createContext } from 'preact';
import { useContext } from 'preact/hooks';
import type { Tab } from '../../operations/declare';
import { opensToReading, type Permission, type Principal } from '../../operations/principal';
import type { Note } from './note';

export interface Visitor {
  principal: Principal & { id: string };
  /** A form that changes something must send this back. Another site cannot know it. */
  formToken: string;
}

export const visitors = new WeakMap<Request, Visitor>();

export interface Site {
  /** The path at which the console is mounted. */
  base: string;
  timeZone: string;
  today: string;
  /** The page that was asked for or, for a form, the page that it was on. */
  here: string;
  tabs: Tab[];
  /** Undefined only on the way to signing in. */
  visitor: Visitor | undefined;
}

export const may = ({ visitor }: Site, permission: Permission) =>
  visitor?.principal.permissions.includes(permission) ?? false;

export const maySee = ({ visitor }: Site, permission: Permission) =>
  opensToReading(visitor?.principal.permissions ?? [], permission);

export type Query = Record<string, string | number | undefined>;

export function pathWith(path: string, query: Query = {}): string {
  const pairs = Object.entries(query).flatMap(([name, value]) =>
    value === undefined ? [] : [[name, String(value)]],
  );
  return path + (pairs.length > 0 ? `?${new URLSearchParams(pairs).toString()}` : '');
}

export const accountPath = (reference = '') => `/accounts/${encodeURIComponent(reference)}`;

/** One drawing of a page. Its parts add to its sets what they show. */
export interface Drawing extends Site, Note {
  accounts: Set<string>;
  customers: Set<string>;
  forms: Set<string>;
  /** Each account's holder, once it is known which accounts the page shows. */
  names: Map<string, string>;
  customerNames: Map<string, string>;
  /** The refused form is no longer on the page, as when someone else got there first. */
  isStray: boolean;
}

export const DRAWING = createContext(undefined as unknown as Drawing);

export const useDrawing = () => useContext(DRAWING);
