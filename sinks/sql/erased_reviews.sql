SELECT groupUniqArray(review_id) FROM reviews WHERE {{template "is_erased"}} AND NOT deleted
