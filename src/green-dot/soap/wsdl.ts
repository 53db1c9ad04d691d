import { readFileSync } from 'node:fs';
import { packagePath } from '../../platform/package-path';
import { escapeXml } from '../../platform/xml';

export const WSDL = readFileSync(packagePath('wsdl/gdn-partner-api.wsdl'), 'utf8');

/** The WSDL as it is, but for its address. */
export function wsdlAt(address: string): string {
  return WSDL.replace(/(?<=<soap:address location=")[^"]*/, () => escapeXml(address));
}
