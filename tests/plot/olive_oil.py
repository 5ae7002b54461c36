"""The olive oil example of Oyedele and Gardner-Lubbe: its model, and the paper's Tables 2 and 3."""

from io import StringIO

import pandas as pd

from tests.reference_data import reference_path

CHEMISTRY = ["Acidity", "Peroxide", "K232", "K270", "DK"]
SENSES = ["yellow", "green", "brown", "glossy", "transp", "syrup"]

# Table 2, then the two columns of Table 3.
PRINTED = """
G1   0.77   12.7  1.820  0.153  0.001   23.0   68.9    9.4   77.1   71.8   48.5 -0.039  0.709
G2   0.22   12.3  1.620  0.107 -0.003   58.7   24.3   11.6   82.8   81.0   47.1 -0.074 -0.135
G3   0.32   10.3  1.520  0.108 -0.003   57.2   27.5    8.8   84.3   82.4   46.0 -0.227  0.020
G4   0.61   13.7  1.830  0.143  0.000   31.2   57.9   11.4   77.5   72.9   48.9  0.036  0.452
G5   0.47   11.2  1.630  0.123 -0.001   45.2   41.9    9.0   81.8   78.6   46.9 -0.158  0.258
I1   0.29   18.7  2.050  0.137  0.000   39.7   44.0   19.0   74.4   70.6   51.7  0.421 -0.050
I2   0.27   15.3  1.830  0.123 -0.001   48.8   34.8   15.0   78.7   75.9   49.3  0.158 -0.070
I3   0.24   18.5  2.020  0.132 -0.001   43.6   39.2   19.0   75.1   71.8   51.4  0.404 -0.132
I4   0.33   15.6  1.860  0.128 -0.001   44.7   39.8   15.1   77.8   74.6   49.6  0.181  0.013
I5   0.26   19.4  2.090  0.137  0.000   40.2   43.0   20.0   73.8   70.1   52.1  0.475 -0.102
S1   0.17   10.5  1.490  0.097 -0.004   66.0   16.3    9.7   85.5   84.4   45.8 -0.213 -0.206
S2   0.25    8.2  1.360  0.094 -0.004   66.4   17.3    6.5   87.6   86.6   44.3 -0.394 -0.078
S3   0.23   12.5  1.630  0.109 -0.003   57.9   25.1   11.8   82.5   80.6   47.3 -0.059 -0.127
S4   0.19   11.0  1.520  0.100 -0.003   64.0   18.5   10.3   84.8   83.4   46.2 -0.174 -0.186
S5   0.15   10.8  1.500  0.096 -0.004   66.6   15.3   10.2   85.3   84.3   45.9 -0.191 -0.237
S6   0.22   11.4  1.560  0.104 -0.003   60.7   22.4   10.5   83.9   82.3   46.5 -0.144 -0.129
"""
TABLES = pd.read_csv(StringIO(PRINTED), sep=r"\s+", names=[*CHEMISTRY, *SENSES, "t1", "t2"])
# Half a unit of the last digit that the paper rounds to; it pads K232 with a zero.
ROUNDING = dict.fromkeys(["Peroxide", *SENSES], 0.05)
ROUNDING |= {"Acidity": 0.005, "K232": 0.005, "K270": 0.0005, "DK": 0.0005}


def oils():
    return pd.read_csv(reference_path("oliveoil.csv"), index_col="sample")


def paper_model():
    return oils().pls.fit(CHEMISTRY, SENSES, method="simpls", n_components=2, scale_y=False)
