{{template "is_current"}} AND {subset_conditions:SQL}
