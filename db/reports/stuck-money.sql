-- Open exceptions by kind, with the oldest of each.
select kind, count(*) as exception_count, sum(amount_cents) as amount_cents, min(business_date) as oldest
from report_exceptions
where status = 'open'
group by kind
order by oldest, kind;
