-- What Green Dot owed for each month and program.
select substr(cast(business_date as text), 1, 7) as month, program_number,
  sum(deposit_count) as deposit_count, sum(net_due_cents) as net_due_cents
from report_settlement
group by 1, 2
order by 1, 2;
