"""Sets aside the operations that have begun, and fits new orders in between the others."""

from duedate.quoting.enquiry import Enquiry, Placed
from duedate.quoting.job_shop.insertion import JobShopInsertion
from duedate.quoting.job_shop.loading import Loading
from duedate.quoting.job_shop.reasons import reason_for
from duedate.quoting.job_shop.shop_floor import ShopFloor


def place_in_job_shop(enquiry: Enquiry) -> Placed:
    floor, orders = ShopFloor(enquiry), enquiry.orders
    loading = Loading(floor, floor.turns, floor.machines)
    insertion = JobShopInsertion(loading, enquiry.wanted, len(orders))
    ends_before = insertion.ends
    insertion.insert(orders)
    schedule = insertion.loading.schedule()
    reasons = tuple(reason_for(order, insertion, schedule) for order in orders.tolist())
    return Placed(schedule, ends_before, reasons, insertion.places_tried)
