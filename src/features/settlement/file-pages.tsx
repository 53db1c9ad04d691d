import { Router } from 'express';
import { reportPage } from '../../reports/report-page';
import { Page } from '../../surfaces/console/page';
import { Empty, Link, Panel, TaskLink } from '../../surfaces/console/parts';
import type { ConsoleContext } from '../../surfaces/console/submit';
import { Table } from '../../surfaces/console/table';
import { reconcileCore } from '../core/operations';
import { reconcileFile } from './operations';
import { settlementFilesReport } from './settlement-files-report';

const LATEST_FILES = 10;

export function routes({ context, view }: ConsoleContext): Router {
  async function filesPage() {
    const files = await reportPage(
      context.store.database,
      context,
      settlementFilesReport,
      {},
      { limit: LATEST_FILES, newestFirst: true },
    );
    const actions = [
      <TaskLink operation={reconcileFile}>Load a settlement file</TaskLink>,
      <TaskLink operation={reconcileCore}>Tie out your core</TaskLink>,
    ];
    return (
      <Page
        title="Settlement files"
        section="settlements"
        lead="What Green Dot says that it took, and what it has paid of that."
        actions={actions}
      >
        <Panel title="Latest files" aside={<Link to="/reports/settlement-files">All files</Link>}>
          <Table columns={settlementFilesReport.console?.columns ?? []} rows={files.data}>
            <Empty title="No files yet">Each file that you record appears here.</Empty>
          </Table>
        </Panel>
      </Page>
    );
  }

  return Router().get('/settlements', view(filesPage, 'finance'));
}
