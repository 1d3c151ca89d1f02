SELECT ifNull({{template "sweeps_begun"}}, 0)
