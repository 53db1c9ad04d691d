import { InputError } from '../../platform/errors';
import { packagePath } from '../../platform/package-path';
import { compareContracts, type Comparison } from './check-contract';
import type { Contract, Member } from './contract';
import { readContract } from './read-contract';

const OUR_WSDL = packagePath('wsdl/gdn-partner-api.wsdl');

let ours: Promise<Contract> | undefined;

function keysIn({ key, members }: Member): string[] {
  return [key, ...[...members.values()].flatMap(keysIn)];
}

export async function checkedContract(
  path: string | undefined,
): Promise<Comparison & { contract: Contract }> {
  const own = await (ours ??= readContract(OUR_WSDL));
  if (path === undefined) return { contract: own, differences: [], problems: [] };
  const spellings = [...own.operations.values()].flatMap(({ request, reply }) =>
    [request.fields, reply.fields].flatMap(keysIn),
  );
  const contract = await readContract(path, spellings);
  return { contract, ...compareContracts(own, contract) };
}

/** The contract of `GDN_WSDL`, or else of our own WSDL. Throws for one that the service cannot follow. */
export async function contractInForce(path?: string): Promise<Contract> {
  const { contract, problems } = await checkedContract(path);
  if (problems.length > 0)
    throw new InputError(
      `GDN_WSDL: ${path} lacks what the service needs:\n${problems.map((each) => `  ${each}`).join('\n')}`,
    );
  return contract;
}
