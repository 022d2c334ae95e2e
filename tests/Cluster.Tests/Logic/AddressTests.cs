using System.Net;
using Flowrel.Coordinator;
using Flowrel.Messages;

namespace Flowrel.Tests;

public sealed class AddressTests
{
    [Theory]
    [InlineData("LocalHost:4053", "127.0.0.1:4053")]
    [InlineData("[0:0::1]:80", "[::1]:80")]
    [InlineData("Coordinator-0.flowrel", "coordinator-0.flowrel:7")]
    public void An_address_has_one_spelling(string text, string spelling) =>
        Assert.Equal(spelling, HostPort.Parse(text, "--join", usualPort: 7).ToString());

    [Theory]
    [InlineData("4053")]
    [InlineData(":4053")]
    [InlineData("host:70000")]
    [InlineData("::1:80")]
    [InlineData("http://host:80")]
    [InlineData("a\" b = c:80")]
    public void A_bad_address_is_named(string text) =>
        Assert.StartsWith($"--listen: \"{text}\"", Assert.Throws<InputException>(() => HostPort.Parse(text, "--listen")).Message,
            StringComparison.Ordinal);

    [Fact]
    public void Remoting_leaves_loopback_in_plain_text_only_when_told_to()
    {
        new NodeSettings().CheckAllowed(IPAddress.IPv6Loopback, "--listen");
        new NodeSettings { Insecure = true }.CheckAllowed(IPAddress.Any, "--listen");
        InputException error = Assert.Throws<InputException>(() => new NodeSettings().CheckAllowed(IPAddress.Any, "--listen"));
        Assert.Contains("--insecure-remoting", error.Message, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("postgres://me:hunter2@db:5433/jobs?sslmode=verify-full", "postgres://db:5433/jobs")]
    [InlineData("postgresql://db/jobs?user=me&password=hunter2", "postgres://db:5432/jobs")]
    public void A_store_is_shown_without_its_password(string url, string shown)
    {
        StoreAddress store = StoreAddress.Parse(url);
        Assert.Equal(shown, store.ToString());
        Assert.Equal($"the store {shown} cannot be used: no *** here.", store.Explain(new IOException("no hunter2 here")));
    }

    [Theory]
    [InlineData("postgres://me:12/hunter2@db/jobs")]
    [InlineData("postgres://me:hunter2#x@db/jobs")]
    [InlineData("postgres://me:hunter2@db:port/jobs")]
    [InlineData("postgres://db/jobs?hunter2")]
    [InlineData("postgres://db/jobs?sslmode=hunter2")]
    [InlineData("mysql://me:hunter2@db/jobs")]
    [InlineData("me:hunter2@db/jobs")]
    [InlineData("Host=db;Password=hunter2")]
    public void A_bad_store_is_refused_without_repeating_it(string url) =>
        Assert.DoesNotContain(
            "hunter2", Assert.Throws<InputException>(() => StoreAddress.Parse(url)).Message, StringComparison.Ordinal);
}
