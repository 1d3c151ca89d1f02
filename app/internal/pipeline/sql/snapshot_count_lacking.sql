SELECT count() FROM reviews WHERE {{template "is_lacking"}}
