# Usage: Rscript peers.R PACKAGE TASK GIVEN.csv FOUND.csv [NUMBER...]
# Writes what the task found under the names of roclake's columns, and prints its CPU seconds.

arguments <- commandArgs(trailingOnly = TRUE)
if (!suppressMessages(require(arguments[1], character.only = TRUE, quietly = TRUE))) quit(status = 3)
if (arguments[1] == "riskRegression") suppressMessages({ library(survival); library(prodlim) })

given <- read.csv(arguments[3], na.strings = "nan")
numbers <- as.numeric(arguments[-(1:4)])
markers <- names(given)[startsWith(names(given), "marker_")]
outcomes <- names(given)[startsWith(names(given), "event_")]
set.seed(1)

each_cell <- function(estimate) {
  cells <- expand.grid(marker = markers, outcome = outcomes, stringsAsFactors = FALSE)
  rows <- Map(function(marker, outcome) data.frame(marker, outcome, estimate(marker, outcome)),
              cells$marker, cells$outcome)
  do.call(rbind, rows)
}

curve_of <- function(marker, outcome, subjects = given) {
  roc(subjects[[outcome]], subjects[[marker]], levels = c(0, 1), direction = "<")
}

tasks <- list(
  delong = function() each_cell(function(marker, outcome) {
    interval <- ci.auc(curve_of(marker, outcome))
    list(auc = interval[2], ci_lower = interval[1])
  }),

  bootstrap = function() each_cell(function(marker, outcome) {
    curve <- curve_of(marker, outcome)
    interval <- ci.auc(curve, method = "bootstrap", boot.n = numbers, progress = "none")
    list(auc = as.numeric(curve$auc), ci_lower = interval[1], ci_upper = interval[3])
  }),

  venkatraman = function() {
    curves <- lapply(markers, curve_of, outcomes, given[complete.cases(given), ])
    test <- roc.test(curves[[1]], curves[[2]], method = "venkatraman", paired = TRUE,
                     boot.n = numbers, progress = "none")
    data.frame(marker = markers[1], versus = markers[2], statistic = unname(test$statistic),
               estimate = as.numeric(curves[[1]]$auc), versus_estimate = as.numeric(curves[[2]]$auc))
  },

  horizons = function() each_cell(function(marker, outcome) {
    subjects <- given[c(marker, outcome, sub("event_", "years_", outcome))]
    subjects <- setNames(subjects[complete.cases(subjects), ], c("level", "status", "years"))
    scored <- Score(list(marker = subjects$level), formula = Hist(years, status) ~ 1,
                    data = subjects, cause = 1, times = numbers, metrics = "auc", null.model = FALSE)
    with(scored$AUC$score, list(horizon = times, auc = AUC, se = se))
  })
)

used <- system.time(found <- tasks[[arguments[2]]]())
write.csv(found, arguments[4], row.names = FALSE)
cat("\n", used[["user.self"]] + used[["sys.self"]], "\n")
