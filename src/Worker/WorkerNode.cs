using System.Net;
using System.Net.Sockets;
using Akka.Actor;
using Akka.Cluster;
using Flowrel.Execution;
using Flowrel.Messages;
using Microsoft.Extensions.Logging;

namespace Flowrel.Worker;

/// <summary>A worker process: waits for the coordinator, joins it, and joins again whenever it loses it.</summary>
/// <remarks>A node that has left a cluster cannot come back, so each stay has an actor system of its own.</remarks>
internal sealed partial class WorkerNode(HostPort join, NodeSettings node, WorkerSettings settings, ILogger log)
{
    private static readonly TimeSpan Glance = TimeSpan.FromSeconds(0.1);
    private static readonly TimeSpan LongestHandBack = TimeSpan.FromSeconds(12);
    private static readonly TimeSpan LongestGoodbye = TimeSpan.FromSeconds(5);
    private volatile WorkerRole? role;
    private string? lastComplaint;

    /// <summary>Whether it is in a cluster that can give it pieces.</summary>
    public bool IsReady => role?.IsReady == true;

    /// <summary>Looks up the coordinator's name.</summary>
    public Func<IPAddress[]> Resolve { get; init; } = join.Resolve;

    /// <summary>Works until it is stopped, and then leaves.</summary>
    public void Run(CancellationToken stop)
    {
        if (node.Listen is { } listen)
            node.CheckAllowed(listen.ToEndPoint("--listen").Address, "--listen");
        for (int spelling = 0; !stop.IsCancellationRequested;)
        {
            if (Reach(stop) is not var (own, theirs))
            {
                stop.WaitHandle.WaitOne(TimeSpan.FromSeconds(0.5));
                continue;
            }
            // A node answers only to the address that it advertises, which may be the name or what the name stands for.
            HostPort[] spellings = [.. new[] { join, join with { Host = theirs.ToString() } }.Distinct()];
            if (Stay(spellings[spelling % spellings.Length], own, stop) || stop.IsCancellationRequested)
                continue;
            if (++spelling % spellings.Length == 0)
            {
                Complain($"{join} does not let this worker join. Check that it is the coordinator's --listen or --advertise address, "
                    + "that the coordinator can reach this worker, and that both have TLS from one authority or neither has");
                stop.WaitHandle.WaitOne(TimeSpan.FromSeconds(2));
            }
        }
    }

    /// <summary>The two ends of a connection to the coordinator, or null if it takes none. The name is looked up each time.</summary>
    private (IPAddress Own, IPAddress Theirs)? Reach(CancellationToken stop)
    {
        try
        {
            IPAddress[] addresses = Resolve();
            foreach (IPAddress address in addresses)
            {
                node.CheckAllowed(address, "--join");
                if (!IPAddress.IsLoopback(address) && node is { Advertise: null, Listen: { } listen }
                    && IPAddress.IsLoopback(listen.ToEndPoint("--listen").Address))
                {
                    throw new InputException(
                        $"--listen: a coordinator at {join} cannot reach {listen}. Leave --listen out, or give 0.0.0.0:PORT.");
                }
            }
            return Connect(addresses, stop);
        }
        catch (Exception error) when (error is SocketException or OperationCanceledException)
        {
            if (!stop.IsCancellationRequested)
                Complain($"Waiting for a coordinator at {join}: {(error is SocketException ? error.Message : "no answer")}");
            return null;
        }
    }

    private (IPAddress Own, IPAddress Theirs) Connect(IPAddress[] addresses, CancellationToken stop)
    {
        using var patience = CancellationTokenSource.CreateLinkedTokenSource(stop);
        patience.CancelAfter(node.Patience);
        using var socket = new Socket(SocketType.Stream, ProtocolType.Tcp);
        socket.ConnectAsync(addresses, join.Port, patience.Token).AsTask().GetAwaiter().GetResult();
        return (Plain(socket.LocalEndPoint), Plain(socket.RemoteEndPoint));

        static IPAddress Plain(EndPoint? end) =>
            ((IPEndPoint)end!).Address is { IsIPv4MappedToIPv6: true } mapped ? mapped.MapToIPv4() : ((IPEndPoint)end).Address;
    }

    /// <summary>One stay in the cluster. False if the coordinator never answered.</summary>
    private bool Stay(HostPort coordinator, IPAddress own, CancellationToken stop)
    {
        ActorSystem system = ClusterNode.Start(node, node.Listen ?? new(own.ToString(), 0), () => own, [ClusterNode.WorkerRole], log);
        try
        {
            Cluster cluster = Cluster.Get(system);
            using var stay = new WorkerRole(system, settings);
            cluster.JoinSeedNodes([ClusterNode.PeerAddress(system, coordinator)]);
            role = stay;
            Watch(stay, cluster, stop);
            role = null;
            if (stop.IsCancellationRequested && stay.Standing is { Closing: false })
                Leave(stay, system);
            // A coordinator that is stopping takes connections for a moment longer.
            if (stay.Standing is { Closing: true })
                stop.WaitHandle.WaitOne(TimeSpan.FromSeconds(1));
            return stay.Standing is not null;
        }
        finally
        {
            // The next stay may need the same port.
            system.Terminate().Wait(TimeSpan.FromMinutes(1), CancellationToken.None);
        }
    }

    private void Leave(WorkerRole stay, ActorSystem system)
    {
        if (!stay.HandBack(node.Patience < LongestHandBack ? node.Patience : LongestHandBack))
        {
            Complain($"Lost the coordinator at {join} while handing the pieces back");
            return;
        }
        CoordinatedShutdown.Get(system).Run(CoordinatedShutdown.ClusterLeavingReason.Instance).Wait(LongestGoodbye);
        LogLeft(log);
    }

    private void Watch(WorkerRole stay, Cluster cluster, CancellationToken stop)
    {
        (int answers, TimeSpan silence) = (0, TimeSpan.Zero);
        for (bool announced = false; !stop.WaitHandle.WaitOne(Glance);)
        {
            // Glances are counted, so that time that this process spent frozen is not held against the coordinator.
            int heard = stay.Answers;
            (silence, answers) = (heard == answers ? silence + Glance : TimeSpan.Zero, heard);
            if (stay.IsReady && !announced)
            {
                (string address, string memory) = (ClusterNode.Describe(cluster.SelfAddress), MemoryLimit.Describe(settings.Memory));
                LogJoined(log, join, address, settings.Threads, memory);
                (announced, lastComplaint) = (true, null);
            }
            if (stay.Standing is { Refusal.Length: > 0 } standing)
                Complain(standing.Refusal);
            // Once it has been welcomed, a slow start is no reason to try another address.
            TimeSpan patience = stay.Standing is null && !cluster.State.Members.IsEmpty ? 3 * node.Patience : node.Patience;
            if (silence > patience || stay.Standing is { Closing: true } || cluster.IsTerminated)
            {
                if (stay.Standing is not null)
                    Complain($"Lost the coordinator at {join}, and will join again");
                return;
            }
        }
    }

    /// <summary>Logs a trouble once, however long it lasts.</summary>
    private void Complain(string trouble)
    {
        if (trouble != lastComplaint)
            LogTrouble(log, lastComplaint = trouble);
    }

    [LoggerMessage(12, LogLevel.Information, "Joined {Coordinator} as {Address} (threads: {Threads}, memory: {Memory})")]
    private static partial void LogJoined(ILogger log, HostPort coordinator, string address, int threads, string memory);

    [LoggerMessage(13, LogLevel.Information, "Handed its pieces back and left the cluster")]
    private static partial void LogLeft(ILogger log);

    [LoggerMessage(14, LogLevel.Warning, "{Trouble}")]
    private static partial void LogTrouble(ILogger log, string trouble);
}
