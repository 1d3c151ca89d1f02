-- A view and not a row: of several sinks that create it at once one wins, and a backup does not copy it.
CREATE VIEW IF NOT EXISTS `%s`.database_id%s AS SELECT '%s' AS id
