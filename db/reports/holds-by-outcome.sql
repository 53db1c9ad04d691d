-- How approved Auths ended, for each program.
select program_number, state, count(*) as hold_count, sum(amount_cents) as amount_cents,
  sum(credited_cents) as credited_cents
from report_holds
group by program_number, state
order by program_number, state;
