"""From a plan and new orders to the schedule that has them all."""

from duedate.quoting.enquiry import Enquiry, Placed
from duedate.quoting.job_shop.placing import place_in_job_shop
from duedate.quoting.lists.placing import place_in_lists


def place_orders(enquiry: Enquiry) -> Placed:
    """Fit the orders in. Whatever has not begun starts as soon as it can, even if it had waited."""
    return place_in_job_shop(enquiry) if enquiry.problem.is_job_shop else place_in_lists(enquiry)
