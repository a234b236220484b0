"""Exact tests on two data sets that scikit-learn (BSD licence) ships. It needs pandas too.

The irises were measured by E. Anderson and published by R. A. Fisher (1936). The Linnerud data on
twenty men in a fitness club are from M. Tenenhaus, La régression PLS (1998).
"""

from sklearn.datasets import load_iris, load_linnerud

import neardist as nd

iris = load_iris(as_frame=True)
species = iris.target_names[iris.target]
print(nd.manova_test(iris.data, species), end="\n\n")
print(nd.equal_covariances_test(iris.data, species), end="\n\n")

fitness = load_linnerud(as_frame=True).frame
print(nd.independence_test(fitness, [["Chins", "Situps", "Jumps"], ["Weight", "Waist", "Pulse"]]))
