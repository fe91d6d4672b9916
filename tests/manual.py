"""Prints the manual's C++ as one file for the compiler to check.

A block with a main() is a whole program. The other blocks of a page follow each other in one
function, which starts with the variables that the manual takes for granted. Structs are lifted out.
"""

import re
from pathlib import Path

GIVEN = "MatrixXd X, X_new, X_more; VectorXd y, y_new, y_more;"
STRUCT = re.compile(r"^struct .*?^};\n", re.MULTILINE | re.DOTALL)
INCLUDE = re.compile(r"^#include .*\n", re.MULTILINE)

for header in ["iostream", "gpsmc/io/save.hpp", "gpsmc/mpi.hpp", "gpsmc/neighbours.hpp"]:
    print(f"#include <{header}>")
for number, page in enumerate([Path("README.md"), *sorted(Path("docs").rglob("*.md"))]):
    text = page.read_text(encoding="utf-8")
    blocks = [INCLUDE.sub("", block) for block in re.findall(r"```cpp\n(.*?)```", text, re.DOTALL)]
    programs = "".join(block for block in blocks if "int main(" in block)
    fragments = "".join(block for block in blocks if "int main(" not in block)
    print(f'#line 1 "{page}"\nnamespace page_{number} {{\n{programs}\nusing namespace gpsmc;')
    print("".join(STRUCT.findall(fragments)))
    print(f"void fragments() {{\n{GIVEN}\n{{\n{STRUCT.sub('', fragments)}}}}}}}")
