import { serveThread } from '../../platform/thread';
import { SqliteFile, type SqliteFileOptions } from './sqlite-file';

serveThread((options: SqliteFileOptions) => new SqliteFile(options));
