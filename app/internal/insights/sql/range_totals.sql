SELECT toUInt64(sum(sign * toInt64(n_reviews - n_unscored))) AS scored, toUInt64(sum(sign * toInt64(n_negative))) AS negative
FROM {{template "windows"}}
