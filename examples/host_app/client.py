"""Use the `duedate` tasks in the shop's own workflows. Start a worker first: see `shop.py`."""

from celery import chord
from shop import app, order_book, total_cost

import duedate

solve = app.signature("duedate.solve")

print("milling:", (order_book.s("milling") | solve).delay().get())

lines = [order_book.s(line) | solve for line in ("milling", "turning")]
print("both lines:", round(chord(lines, total_cost.s()).delay().get(), 3))

plan = (order_book.s("turning") | app.signature("duedate.search")).delay().get()
print("turning:", *(job["id"] for job in plan["jobs"]), plan["status"])

best = duedate.search([2, 3, 4, 6], ids="ABCD", method="publish", app=app)
print("best order:", *best.sequence, best.cost, best.status)
