"""The same enquiries through the API and through `ctl replay`. Each gives, by month and client, what was billed."""

import csv
from datetime import date, timedelta

from tests.ctl.in_process import Ctl
from tests.web.service import Service


def through_http(folder, screens, counts, enquiries, last_day, **settings):
    with open(enquiries, newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    today, statements = date.fromisoformat(rows[0]["asked_on"]), {}
    with Service(folder, replay=today) as service:
        admin = service.start().user("admin")
        admin.call("PUT", "/network", {"timezone": "Europe/London", "currency": "GBP", "loop": 6, **settings})
        admin.take_in("screens", screens.read_bytes())
        admin.take_in("counts", counts.read_bytes(), name=counts.name)
        while today <= last_day:
            for row in (row for row in rows if row["asked_on"] == str(today)):
                draft = admin.draft({key: cell for key, cell in row.items() if key != "asked_on"}, client=row["client"])
                assert admin.http.post(f"/orders/{draft['id']}/book").status_code in (200, 409)
            month, today = f"{today:%Y-%m}", today + timedelta(1)
            admin.ended(admin.post("/nights", {"today": str(today)}, 202))
            if today.day == 1 or today > last_day:
                found = (
                    admin.post(f"/statements/{month}/close") if today.day == 1 else admin.get(f"/statements/{month}")
                )
                statements[month] = _billed(found["lines"], "client")
    return {month: lines for month, lines in statements.items() if lines}


def through_ctl(folder, screens, counts, enquiries, last_day, holidays, forecast_until=None, **settings):
    ctl, period = Ctl(folder), f"{last_day.replace(day=1)}..{forecast_until or last_day}"
    files = ("--impressions", counts, "--billboards", screens)
    ctl(
        "ingest",
        "past",
        *files,
        "--timezone",
        "Europe/London",
        "--holidays",
        holidays,
        "--loop",
        6,
        "--forecast",
        period,
    )
    flags = [word for name, value in settings.items() for word in (f"--{name.replace('_', '-')}", value)]
    statements = ctl.json("replay", "past", "--enquiries", enquiries, *flags)["statements"]
    return {one["month"]: _billed(one["lines"], "line_id") for one in statements if one["month"] <= f"{last_day:%Y-%m}"}


def _billed(lines, key):
    return {line[key]: (line["amount"], round(line["delivered"], 3)) for line in lines}
