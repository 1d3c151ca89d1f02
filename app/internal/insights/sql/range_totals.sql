SELECT sumIf(n_reviews, NOT w.undated) AS reviews, sumIf(n_negative, NOT w.undated) AS negative,
    sumIf(n_unscored, NOT w.undated) AS unscored, sumIf(n_reviews, w.undated) AS undated
FROM {{template "window_rows"}} AS w
