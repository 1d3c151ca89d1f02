SELECT arraySort(groupUniqArrayArray(100)(mapKeys(attributes))) FROM reviews WHERE {{template "is_current"}}
