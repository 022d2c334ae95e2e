using Akka.Cluster;
using Flowrel.Coordinator;
using Flowrel.Messages;

namespace Flowrel.Tests;

public sealed class MembershipTests
{
    private static readonly Membership.NodeInfo Head = new("head", "head:1", [ClusterNode.CoordinatorRole], MemberStatus.Up, Unreachable: false);
    private static readonly Membership.NodeInfo Hand = Head with { Id = "hand", Roles = [ClusterNode.WorkerRole] };

    [Fact]
    public void A_worker_stays_as_long_as_it_is_heard_and_by_default_is_lost_after_five_silent_seconds()
    {
        var roster = new Membership(new NodeSettings().Patience.TotalSeconds);
        for (int beat = 0; beat < 1000; beat++)
        {
            Assert.Empty(roster.Advance([Head, Hand], 4));
            Assert.True(roster.NoteHeartbeat(new Hello { Worker = "hand" }));
        }
        Assert.Equal([(Hand, "it does not answer")], roster.Advance([Head, Hand], 5.1));
        Assert.False(roster.NoteHeartbeat(new Hello { Worker = "hand" }));
        Assert.Empty(roster.Advance([Head], 100));
    }

    [Fact]
    public void A_worker_that_others_cannot_reach_is_lost_although_it_is_heard()
    {
        var roster = new Membership(patience: 5);
        Membership.NodeInfo[] nodes = [Head, Hand with { Unreachable = true }];
        for (int second = 0; second < 15; second++)
        {
            Assert.Empty(roster.Advance(nodes, 1));
            roster.NoteHeartbeat(new Hello { Worker = "hand" });
        }
        Assert.Equal([(nodes[1], "other nodes cannot reach it")], roster.Advance(nodes, 1));
    }

    [Fact]
    public void A_worker_that_dies_while_it_leaves_is_soon_given_up_without_a_complaint()
    {
        var roster = new Membership(patience: 3600);
        roster.Advance([Head, Hand], 0);
        roster.NoteHeartbeat(new Hello { Worker = "hand", Leaving = true });
        Assert.Equal([(Hand, null)], roster.Advance([Head, Hand], 6));
    }
}
