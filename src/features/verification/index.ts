import { commands } from '../../operations/declare';

export const verifyCommand = commands('verify', () => import('./verify-command.js'));
