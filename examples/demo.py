"""Quantiles from the papers beside their printed values, and a check of some whole tables."""

import neardist as nd

report = nd.verify_published(
    "circularity_4", "circularity_c1", "grilo_coelho_3", "pillai_gupta_4", digits=30
)

for section in report.sections:
    print(section.citation)
    for finding in section.cells[-2:]:
        print(f"  {finding.cell.describe()}")
        print(f"    printed   {finding.printed}")
        print(f"    computed  {finding.value}  ({finding.verdict})")
    print()

print(report)
