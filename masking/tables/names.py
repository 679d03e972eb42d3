"""What columns are usually called, in lower case and without punctuation. Earlier names are preferred."""

import re
import unicodedata

Z = ("z", "zscore", "zstat", "zvalue", "zval", "zscores", "zstatistic", "zorfstat")
T = ("t", "tstat", "tvalue", "tstatistic", "tscore", "tval", "torfstat")
STATISTIC = ("stat", "statistic", "waldstat", "teststatistic")
EFFECT = (
    "log2foldchange",
    "logfc",
    "log2fc",
    "lfc",
    "beta",
    "effect",
    "estimate",
    "effectsize",
    "coef",
    "coefficient",
)
RATIO = ("or", "oddsratio", "hazardratio")
SE = ("lfcse", "se", "stderr", "standarderror", "stderror", "logorse", "sebeta")
P = ("pvalue", "p", "pval", "pvalues", "prz", "prt")
LOG_P = ("neglog10pvalue", "neglog10p", "log10p", "mlog10p")
DF = ("df", "dof", "degreesoffreedom")
ADJUSTED_P = ("padj", "adjpval", "adjpvalue", "fdr", "qvalue", "qval", "padjusted")
LABEL = (
    *("", "rownames", "geneid", "gene", "genes", "id", "rsid", "snp", "markername", "variantid", "symbol"),
    *("genesymbol", "genename", "probeid", "feature", "label", "name", "unnamed0"),
)
_COVARIATE = ("basemean", "aveexpr", "logcpm")

KNOWN = frozenset(
    (*Z, *T, *STATISTIC, *EFFECT, *RATIO, *SE, *P, *LOG_P, *DF, *ADJUSTED_P, *LABEL, *_COVARIATE)
) - {""}


def plain(name: str) -> str:
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", name).casefold())
