using System.Data.Common;

namespace Flowrel.Coordinator;

/// <summary>Runs statements on SQLite or PostgreSQL. Their parameters are named @p0, @p1 and so on.</summary>
internal static class Sql
{
    public static void Execute(this DbConnection connection, string sql, params object[] values)
    {
        using DbCommand command = CreateCommand(connection, sql, values);
        command.ExecuteNonQuery();
    }

    /// <summary>The first column of every row.</summary>
    public static List<T> Column<T>(this DbConnection connection, string sql, params object[] values)
    {
        using DbCommand command = CreateCommand(connection, sql, values);
        using DbDataReader reader = command.ExecuteReader();
        List<T> column = [];
        while (reader.Read())
            column.Add(reader.GetFieldValue<T>(0));
        return column;
    }

    private static DbCommand CreateCommand(DbConnection connection, string sql, object[] values)
    {
        DbCommand command = connection.CreateCommand();
        command.CommandText = sql;
        foreach ((int index, object value) in values.Index())
        {
            DbParameter parameter = command.CreateParameter();
            parameter.ParameterName = $"@p{index}";
            parameter.Value = value;
            command.Parameters.Add(parameter);
        }
        return command;
    }
}
