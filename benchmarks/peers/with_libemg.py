"""LibEMG's usual pipeline: Hudgins' four features and LDA, on windows of 0.2 s. gestures.py runs it.

It reads a file of windows, and prints each test's labels, plain and with rejection, and the time of a step.
"""

import json
import sys
import time

import numpy as np
from libemg.emg_predictor import EMGClassifier
from libemg.feature_extractor import FeatureExtractor

given, extractor = np.load(sys.argv[1]), FeatureExtractor()


def features(windows):
    return extractor.extract_feature_group("HTD", windows)


classifier = EMGClassifier("LDA")
classifier.fit({"training_features": features(given["train"]), "training_labels": given["labels"]})
tests = [given[name] for name in given if name.startswith("arr_")]
start, some = time.process_time(), tests[0][:400]
for window in some:
    classifier.run(features(window[None]))
found = {"ms": 1000 * (time.process_time() - start) / len(some)}
found["plain"] = [classifier.run(features(test))[0].tolist() for test in tests]
classifier.add_rejection()
found["with rejection"] = [classifier.run(features(test))[0].tolist() for test in tests]
print(json.dumps(found))
