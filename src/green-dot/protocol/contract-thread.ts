/** A WSDL is read here, so that the memory of node-soap and its libraries goes with the thread. */
import { InputError } from '../../platform/errors';
import { packagePath } from '../../platform/package-path';
import { serveThread } from '../../platform/thread';
import { compareContracts, type Comparison } from './check-contract';
import type { Contract, Member } from './contract';
import { readContract } from './read-contract';

export type Checked = Comparison & { contract: Contract };

export interface ContractApi {
  /** A text is why the file cannot be read as a WSDL. */
  check: (path: string | undefined) => Promise<Checked | string>;
}

const keysIn = ({ key, members }: Member): string[] => [key, ...[...members.values()].flatMap(keysIn)];

async function check(path: string | undefined): Promise<Checked> {
  const ours = await readContract(packagePath('wsdl/gdn-partner-api.wsdl'));
  if (path === undefined) return { contract: ours, differences: [], problems: [] };
  const spellings = [...ours.operations.values()].flatMap(({ request, reply }) =>
    [request.fields, reply.fields].flatMap(keysIn),
  );
  const contract = await readContract(path, spellings);
  return { contract, ...compareContracts(ours, contract) };
}

serveThread((): ContractApi => ({
  check: (path) =>
    check(path).catch((error: unknown) => {
      if (!(error instanceof InputError)) throw error;
      return error.message;
    }),
}));
