-- The ten customers with the most cash over all days: a start for a structuring review.
select customer_reference, count(*) as day_count, sum(deposit_count) as deposit_count, sum(cash_cents) as cash_cents
from report_customer_cash
group by customer_reference
order by cash_cents desc, customer_reference
limit 10;
