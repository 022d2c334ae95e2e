using System.Data.Common;
using System.Text.RegularExpressions;
using LinqToDB;
using Microsoft.Data.Sqlite;
using Npgsql;

namespace Flowrel.Coordinator;

/// <summary>Where the jobs are kept: a SQLite file or a PostgreSQL database. Nothing that it prints holds the password.</summary>
internal sealed partial class StoreAddress
{
    /// <summary>
    /// With a busy timeout SQLite itself waits for another writer; without one, the driver sleeps for 150 ms at a time. The size limit
    /// cuts the write-ahead log back to 32 MB after a burst of writes.
    /// </summary>
    private const string SqlitePragmas = "PRAGMA busy_timeout = 10000; PRAGMA journal_size_limit = 33554432";

    /// <summary>The room that jobs leave on a SQLite file's disk. Cancelling or removing one takes room before it frees any.</summary>
    private const long DefaultReservedBytes = 64 << 20;

    /// <summary>On a tiny disk the reserve is only a quarter of the disk, so that jobs can run at all.</summary>
    private const int MinDiskSizePerReserve = 4;

    /// <summary>A fifth of the 100 connections that PostgreSQL allows by default, since others may share the server.</summary>
    private const int MaxPooledConnections = 20;

    /// <summary>Half of Npgsql's default, so that a broken connection is noticed sooner.</summary>
    private const int LongLivedTimeoutSeconds = 15;

    /// <summary>The parameters that a postgres:// URL may have, each with Npgsql's name for it.</summary>
    private static readonly Dictionary<string, string> NpgsqlKeys = new()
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

    private readonly string connectionString;
    private readonly string? password;
    private readonly string name;

    private StoreAddress(string connectionString, string name, string? file, string? password)
    {
        this.connectionString = connectionString;
        this.name = name;
        this.password = password;
        File = file;
    }

    /// <summary>The SQLite file; null for PostgreSQL.</summary>
    public string? File { get; }

    /// <summary>Replaces the default room that jobs must leave on a SQLite file's disk. Tests set it to make the disk seem full.</summary>
    public long? ReservedBytes { get; set; }

    public string Provider => File is null ? ProviderName.PostgreSQL15 : ProviderName.SQLiteMS;

    /// <summary>How Akka.Persistence.Sql connects. It is kept out of Akka's configuration, which can be logged.</summary>
    public DataOptions JournalOptions =>
        new DataOptions().UseConnectionString(Provider, connectionString).UseAfterConnectionOpened(ApplyPragmas);

    /// <summary>Reads the value of --store: a postgres:// URL, or else the name of a SQLite file.</summary>
    /// <param name="password">Replaces any password in the URL.</param>
    public static StoreAddress Parse(string text, string? password = null)
    {
        if (text.StartsWith("postgres://", StringComparison.OrdinalIgnoreCase)
            || text.StartsWith("postgresql://", StringComparison.OrdinalIgnoreCase))
            return ParsePostgres(text, password);
        if (LooksLikeConnectionString().IsMatch(text))
            throw new InputException(
                "--store is neither a file name nor a URL like postgres://USER@HOST:5432/DATABASE. Give one of them.");
        string file = Path.GetFullPath(text);
        return new(new SqliteConnectionStringBuilder { DataSource = file }.ToString(), file, file, null);
    }

    /// <param name="longLived">
    /// Whether this is the one connection to PostgreSQL that stays open to hold the <see cref="StoreLock"/>. It is not pooled.
    /// </param>
    public DbConnection Open(bool longLived = false)
    {
        string text = longLived ? $"{connectionString};Pooling=false;Command Timeout={LongLivedTimeoutSeconds}" : connectionString;
        DbConnection opened = File is null ? new NpgsqlConnection(text) : new SqliteConnection(text);
        try
        {
            opened.Open();
            ApplyPragmas(opened);
            return opened;
        }
        catch
        {
            opened.Dispose();
            throw;
        }
    }

    /// <summary>The message to show if a SQLite file's disk is too full for jobs to store more, or else null.</summary>
    public string? DiskShortage()
    {
        // DriveInfo cannot measure a Windows network share.
        if (File is null || File.StartsWith(@"\\", StringComparison.Ordinal) || !System.IO.File.Exists(File))
            return null;
        var disk = new DriveInfo(File);
        long reserve = ReservedBytes ?? Math.Min(DefaultReservedBytes, disk.TotalSize / MinDiskSizePerReserve);
        return disk.AvailableFreeSpace < reserve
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
            MaxPoolSize = MaxPooledConnections,
            ApplicationName = "flowrel",
            GssEncryptionMode = GssEncryptionMode.Disable,
        };
        foreach (string parameter in url.Query.TrimStart('?').Split('&', StringSplitOptions.RemoveEmptyEntries))
            ApplyParameter(parameter, settings);
        if (string.IsNullOrEmpty(settings.Host))
            throw new InputException("--store names no host. Write it like postgres://USER@HOST:5432/DATABASE.");
        settings.Password = password ?? settings.Password;
        return new(settings.ToString(), $"postgres://{settings.Host}:{settings.Port}/{settings.Database}", null, settings.Password);
    }

    /// <summary>Applies one NAME=VALUE of a URL's query. An error does not repeat what was given, which may be a password.</summary>
    private static void ApplyParameter(string parameter, NpgsqlConnectionStringBuilder settings)
    {
        if (parameter.Split('=', 2) is not [var name, var value] || !NpgsqlKeys.TryGetValue(name, out string? key))
        {
            throw new InputException(
                $"--store has a parameter that is not known. The parameters are {string.Join(", ", NpgsqlKeys.Keys)}.");
        }
        // Where psql has verify-full, Npgsql has VerifyFull.
        if (name == "sslmode")
            value = value.Replace("-", "", StringComparison.Ordinal);
        try
        {
            settings[key] = Uri.UnescapeDataString(value);
        }
        catch (ArgumentException)
        {
            throw new InputException($"--store: the value of {name} is not valid. Write it as for psql.");
        }
    }

    /// <summary>Such text is refused, because as a file's name it would be printed, with any password in it.</summary>
    [GeneratedRegex("://|:.*@|password *=", RegexOptions.IgnoreCase)]
    private static partial Regex LooksLikeConnectionString();

    private void ApplyPragmas(DbConnection opened)
    {
        if (File is not null)
            opened.Execute(SqlitePragmas);
    }
}
