{{template "in_subset"}}
