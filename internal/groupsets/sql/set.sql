SELECT argMax(s.spellings, saved_at) AS spellings, argMax(s.names, saved_at) AS names
FROM aspect_group_sets AS s
WHERE owner = {owner:String}
