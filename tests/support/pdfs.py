"""Small PDFs written by hand."""

import re


def pdf(*pages, title=None, locked=False):
    """A page is a list of lines, each text or (text, size). An empty line leaves a gap, and ^1^ is raised."""
    objects = ["<</Type/Catalog/Pages 2 0 R>>", "", f"<</Title({title})>>" if title else "<<>>"]
    objects.append("<</Type/Font/Subtype/Type1/BaseFont/Helvetica/Encoding/WinAnsiEncoding>>")
    kids = []
    for page in pages:
        lines = [line if isinstance(line, tuple) else (line, 10) for line in page]
        text = "".join(f"/F {size} Tf 0 -{size + 2} Td ({line}) Tj " for line, size in lines)
        text = re.sub(r"\^(\w+)\^", r") Tj /F 6 Tf 4 Ts (\1) Tj /F 10 Tf 0 Ts (", text)
        stream = f"BT 50 800 Td {text}ET"
        objects.append(f"<</Length {len(stream)}>>stream\n{stream}\nendstream")
        objects.append(
            "<</Type/Page/Parent 2 0 R/MediaBox[0 0 595 842]/Resources<</Font<</F 4 0 R>>>>"
            f"/Contents {len(objects)} 0 R>>"
        )
        kids.append(f"{len(objects)} 0 R")
    objects[1] = f"<</Type/Pages/Count {len(kids)}/Kids[{' '.join(kids)}]>>"
    body, table = "%PDF-1.4\n", "0000000000 65535 f \n"
    for number, content in enumerate(objects, 1):
        table += f"{len(body):010} 00000 n \n"
        body += f"{number} 0 obj\n{content}\nendobj\n"
    lock = f"/Encrypt<</Filter/Standard/V 1/R 2/P -4/O<{'ab' * 32}>/U<{'cd' * 32}>>>" if locked else ""
    size = len(objects) + 1
    trailer = f"trailer<</Size {size}/Root 1 0 R/Info 3 0 R{lock}>>\nstartxref\n{len(body)}\n%%EOF"
    return f"{body}xref\n0 {size}\n{table}{trailer}".encode("cp1252")
