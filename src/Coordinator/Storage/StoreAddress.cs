using System.Data.Common;
using System.Text.RegularExpressions;
using LinqToDB;
using Microsoft.Data.Sqlite;
using Npgsql;

namespace Flowrel.Coordinator;

/// <summary>Where the jobs are kept: a SQLite file or a PostgreSQL database. Nothing that it prints holds the password.</summary>
internal sealed partial class StoreAddress
{
    /// <summary>Without it, a writer that meets another sleeps for 150 ms at a time.</summary>
    private const string SqlitePragmas = "PRAGMA busy_timeout = 10000; PRAGMA journal_size_limit = 33554432";

    private static readonly Dictionary<string, string> Parameters = new()
    {
        ["host"] = "Host",
        ["user"] = "Username",
        ["password"] = "Password",
        ["sslmode"] = "SSL Mode",
        ["sslrootcert"] = "Root Certificate",
        ["sslcert"] = "SSL Certificate",
        ["sslkey"] = "SSL Key",
        ["connect_timeout"] = "Timeout",
        ["application_name"] = "Application Name",
        ["options"] = "Options",
    };

    private readonly string connection;
    private readonly string? password;
    private readonly string name;

    private StoreAddress(string connection, string name, string? file, string? password) =>
        (this.connection, this.name, File, this.password) = (connection, name, file, password);

    /// <summary>The SQLite file; null for PostgreSQL.</summary>
    public string? File { get; }

    /// <summary>The room on a file's disk that jobs must leave. Null for 64 MB, or a quarter of a disk that is tiny.</summary>
    public long? ReservedBytes { get; set; }

    public string Provider => File is null ? ProviderName.PostgreSQL15 : ProviderName.SQLiteMS;

    /// <summary>How Akka.Persistence.Sql connects. It is kept out of Akka's configuration, which can be logged.</summary>
    public DataOptions JournalOptions =>
        new DataOptions().UseConnectionString(Provider, connection).UseAfterConnectionOpened(Prepare);

    /// <param name="password">Replaces any in the URL.</param>
    public static StoreAddress Parse(string text, string? password = null)
    {
        if (text.StartsWith("postgres://", StringComparison.OrdinalIgnoreCase)
            || text.StartsWith("postgresql://", StringComparison.OrdinalIgnoreCase))
            return ParsePostgres(text, password);
        if (LikeAConnectionString().IsMatch(text))
            throw new InputException(
                "--store is neither a file name nor a URL like postgres://USER@HOST:5432/DATABASE. Give one of them.");
        string file = Path.GetFullPath(text);
        return new(new SqliteConnectionStringBuilder { DataSource = file }.ToString(), file, file, null);
    }

    /// <param name="lasting">
    /// Whether it is PostgreSQL's one connection that stays open, and must notice soon if it has broken.
    /// </param>
    public DbConnection Open(bool lasting = false)
    {
        string text = lasting ? $"{connection};Pooling=false;Command Timeout=15" : connection;
        DbConnection opened = File is null ? new NpgsqlConnection(text) : new SqliteConnection(text);
        try
        {
            opened.Open();
            Prepare(opened);
            return opened;
        }
        catch
        {
            opened.Dispose();
            throw;
        }
    }

    /// <summary>Why jobs may store no more, or null. Cancelling and removing them takes some room before it frees any.</summary>
    public string? DiskShortage()
    {
        if (File is null || File.StartsWith(@"\\", StringComparison.Ordinal) || !System.IO.File.Exists(File))
            return null;
        var disk = new DriveInfo(File);
        return disk.AvailableFreeSpace < (ReservedBytes ?? Math.Min(64 << 20, disk.TotalSize / 4))
            ? $"the store {name} cannot be used: its disk is full. Make room, or cancel or remove a job."
            : null;
    }

    /// <summary>The cause of an error of this store, as a sentence for users.</summary>
    public string Explain(Exception error)
    {
        if (error is StoreException)
            return error.Message;
        string cause = error.GetBaseException().Message.Split('\n')[0].Trim().TrimEnd('.');
        if (password is { Length: > 0 })
            cause = cause.Replace(password, "***", StringComparison.Ordinal);
        return $"the store {name} cannot be used: {cause}.";
    }

    public override string ToString() => name;

    private static StoreAddress ParsePostgres(string text, string? password)
    {
        // An unescaped / ? or # in a password would move part of it into the host or path, which are printed.
        if (!Uri.TryCreate(text, UriKind.Absolute, out Uri? url)
            || (url.AbsolutePath + url.Query + url.Fragment).Contains('@', StringComparison.Ordinal))
        {
            throw new InputException(
                "--store is not a URL like postgres://USER:PASSWORD@HOST:5432/DATABASE. Percent-encode the password, "
                + "or give it with --store-password-file.");
        }
        string[] user = [.. url.UserInfo.Split(':', 2).Select(Uri.UnescapeDataString)];
        var settings = new NpgsqlConnectionStringBuilder
        {
            Host = url.DnsSafeHost,
            Port = url.Port > 0 ? url.Port : NpgsqlConnection.DefaultPort,
            Database = Uri.UnescapeDataString(url.AbsolutePath.Trim('/')),
            Username = user[0],
            Password = user.ElementAtOrDefault(1),
            MaxPoolSize = 20,
            ApplicationName = "flowrel",
            GssEncryptionMode = GssEncryptionMode.Disable,
        };
        foreach (string[] pair in
            url.Query.TrimStart('?').Split('&', StringSplitOptions.RemoveEmptyEntries).Select(part => part.Split('=', 2)))
        {
            if (pair.Length < 2 || !Parameters.TryGetValue(pair[0], out string? key))
                throw new InputException(
                    $"--store has a parameter that is not known. The parameters are {string.Join(", ", Parameters.Keys)}.");
            try
            {
                settings[key] =
                    Uri.UnescapeDataString(pair[0] == "sslmode" ? pair[1].Replace("-", "", StringComparison.Ordinal) : pair[1]);
            }
            catch (ArgumentException)
            {
                throw new InputException($"--store: the value of {pair[0]} is not valid. Write it as for psql.");
            }
        }
        if (string.IsNullOrEmpty(settings.Host))
            throw new InputException("--store names no host. Write it like postgres://USER@HOST:5432/DATABASE.");
        settings.Password = password ?? settings.Password;
        return new(settings.ToString(), $"postgres://{settings.Host}:{settings.Port}/{settings.Database}", null, settings.Password);
    }

    /// <summary>Taken for a file's name, such text would be printed with any password in it.</summary>
    [GeneratedRegex("://|:.*@|password *=", RegexOptions.IgnoreCase)]
    private static partial Regex LikeAConnectionString();

    private void Prepare(DbConnection opened)
    {
        if (File is not null)
            opened.Execute(SqlitePragmas);
    }
}

/// <summary>The store is away, full or damaged. The message names it and the cause.</summary>
internal sealed class StoreException(string message) : Exception(message);
