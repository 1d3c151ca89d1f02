<!-- The settings and the users of a ClickHouseServer. Access control is as strict as a server's can be. -->
<clickhouse>
    <listen_host>127.0.0.1</listen_host>
    <tcp_port>{{port .Server.TCPAddr}}</tcp_port>
    <http_port>{{port .Server.HTTPAddr}}</http_port>
    <access_control_improvements>
        <table_engines_require_grant>true</table_engines_require_grant>
        <select_from_system_db_requires_grant>true</select_from_system_db_requires_grant>
        <select_from_information_schema_requires_grant>true</select_from_information_schema_requires_grant>
    </access_control_improvements>
    <users_config>{{html .Path}}</users_config>
    <profiles>
        <default/>
        <read_only><readonly>2</readonly></read_only>
    </profiles>
    <quotas><default/></quotas>
    <users>
        <!-- The prompt of `clickhouse local` logs in as this user, and cannot give a password. -->
        <default>
            <password/>
            <grants><query>GRANT SYSTEM LISTEN ON *.*</query></grants>
        </default>
        <admin>
            <password>{{.Server.Password}}</password>
            <access_management>1</access_management>
        </admin>
        {{- range .Users}}
        <{{.Name}}>
            <password>{{$.Server.Password}}</password>
            <profile>{{if .ReadOnly}}read_only{{else}}default{{end}}</profile>
            <grants>{{range .Grants}}<query>{{html .}}</query>{{end}}</grants>
        </{{.Name}}>
        {{- end}}
    </users>
</clickhouse>
