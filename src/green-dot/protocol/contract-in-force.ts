import { InputError } from '../../platform/errors';
import { Thread } from '../../platform/thread';
import type { Contract } from './contract';
import type { Checked, ContractApi } from './contract-thread';

let ours: Promise<Checked> | undefined;

export async function checkedContract(path: string | undefined): Promise<Checked> {
  const thread = new Thread<ContractApi>('green-dot/protocol/contract-thread', {}, 'once');
  const checked = await thread.call('check', path).finally(() => thread.stop());
  if (typeof checked === 'string') throw new InputError(checked);
  return checked;
}

/** The contract of `GDN_WSDL`, or else of our own WSDL. Throws for one that the service cannot follow. */
export async function contractInForce(path?: string): Promise<Contract> {
  const { contract, problems } = await (path === undefined
    ? (ours ??= checkedContract(path))
    : checkedContract(path));
  if (problems.length > 0)
    throw new InputError(
      `GDN_WSDL: ${path} lacks what the service needs:\n${problems.map((each) => `  ${each}`).join('\n')}`,
    );
  return contract;
}
