using Akka.Cluster;
using Flowrel.Messages;

namespace Flowrel.Coordinator;

/// <summary>Who is in the cluster, and who has been silent for too long to stay. It knows only the time that it is told of.</summary>
/// <param name="patience">The seconds for which a worker may be silent.</param>
internal sealed class Membership(double patience)
{
    /// <summary>A worker that is leaving holds nothing, and no other can join while a dead one is a member.</summary>
    private const double GoodbyeSeconds = 5;

    private readonly Dictionary<string, Entry> members = [];

    /// <summary>Notes a heartbeat. False if its sender is no member, or no longer one.</summary>
    public bool NoteHeartbeat(Hello hello)
    {
        if (!members.TryGetValue(hello.Worker, out Entry? member) || member.Downed)
            return false;
        (member.Silence, member.Leaving) = (0, member.Leaving || hello.Leaving);
        return true;
    }

    public string AddressOf(string id) => members[id].Node.Address;

    /// <summary>Moves on by some seconds, and gives the members that have been lost in them.</summary>
    /// <returns>Each with the cause, or with null if it left of its own accord.</returns>
    public List<(NodeInfo Node, string? Cause)> Advance(IReadOnlyList<NodeInfo> nodes, double seconds)
    {
        List<(NodeInfo, string?)> lost = [];
        foreach (string id in members.Keys.Except(nodes.Select(node => node.Id)).ToList())
        {
            if (members.Remove(id, out Entry? gone) && !gone.Downed)
                lost.Add((gone.Node, null));
        }
        foreach (NodeInfo node in nodes)
        {
            // A node that is starting gets longer for its first word.
            if (!members.TryGetValue(node.Id, out Entry? member))
                members[node.Id] = member = new Entry(node) { Silence = -2 * patience };
            (member.Node, member.Silence) = (node, member.Silence + seconds);
            member.Unreachable = node.Unreachable ? member.Unreachable + seconds : 0;
            bool cutOff = member.Unreachable > 3 * patience;
            bool silent = member.Silence > (member.Leaving ? Math.Min(patience, GoodbyeSeconds) : patience);
            if (member.Downed || node.Roles.Contains(ClusterNode.CoordinatorRole) || !(cutOff || silent || node.Status == MemberStatus.Down))
                continue;
            member.Downed = true;
            lost.Add((node, member.Leaving ? null : cutOff ? "other nodes cannot reach it" : "it does not answer"));
        }
        return lost;
    }

    public ClusterMember[] Describe(IReadOnlyDictionary<string, WorkerState> workers) =>
        [.. members.Values.Select(member => Describe(member, workers.GetValueOrDefault(member.Node.Id)))];

    private static ClusterMember Describe(Entry member, WorkerState? worker)
    {
        NodeInfo node = member.Node;
        string status = member.Downed ? "down"
            : member.Leaving || node.Status is MemberStatus.Leaving or MemberStatus.Exiting ? "leaving"
            : node.Unreachable ? "unreachable"
            : worker is { Refusal.Length: > 0 } ? "incompatible"
            : node.Status == MemberStatus.Up && (worker is { Ready: true } || !node.Roles.Contains(ClusterNode.WorkerRole)) ? "up"
            : "joining";
        return new(node.Address, node.Roles, status, worker?.Pieces ?? 0, worker?.Leases.Count ?? 0)
        {
            Threads = worker?.Threads,
            Memory = worker?.Memory,
        };
    }

    /// <summary>What the cluster's gossip says of a node.</summary>
    public sealed record NodeInfo(string Id, string Address, IReadOnlyList<string> Roles, MemberStatus Status, bool Unreachable);

    private sealed class Entry(NodeInfo node)
    {
        public NodeInfo Node { get; set; } = node;

        /// <summary>Seconds since its last heartbeat.</summary>
        public double Silence { get; set; }

        /// <summary>Seconds for which some node has been unable to reach it.</summary>
        public double Unreachable { get; set; }

        public bool Leaving { get; set; }

        public bool Downed { get; set; }
    }
}
