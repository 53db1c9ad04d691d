-- Business dates that had deposits, and no settlement file yet.
select business_date, deposit_usd, reversal_usd
from report_receivable
where settlement_file = 'missing'
order by business_date;
