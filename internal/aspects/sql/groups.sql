SELECT groupArray(spelling) AS spellings, groupArray(aspect) AS names FROM aspect_groups
