using Akka.Cluster;
using Flowrel.Coordinator;
using Flowrel.Messages;

namespace Flowrel.Tests;

public sealed class MembershipTests
{
    private static readonly Membership.NodeInfo CoordinatorInfo =
        new("coordinator", "coordinator:1", [ClusterNode.CoordinatorRole], MemberStatus.Up, Unreachable: false);

    private static readonly Membership.NodeInfo WorkerInfo = CoordinatorInfo with { Id = "worker", Roles = [ClusterNode.WorkerRole] };

    [Fact]
    public void A_worker_stays_as_long_as_it_is_heard_and_by_default_is_lost_after_five_silent_seconds()
    {
        var membership = new Membership(new NodeSettings().Patience.TotalSeconds);
        for (int beat = 0; beat < 1000; beat++)
        {
            Assert.Empty(membership.Advance([CoordinatorInfo, WorkerInfo], 4));
            Assert.True(membership.NoteHeartbeat(new Hello { Worker = "worker" }));
        }
        Assert.Equal([(WorkerInfo, "it does not answer")], membership.Advance([CoordinatorInfo, WorkerInfo], 5.1));
        Assert.False(membership.NoteHeartbeat(new Hello { Worker = "worker" }));
        Assert.Empty(membership.Advance([CoordinatorInfo], 100));
    }

    [Fact]
    public void A_worker_that_others_cannot_reach_is_lost_although_it_is_heard()
    {
        var membership = new Membership(patience: 5);
        Membership.NodeInfo[] nodes = [CoordinatorInfo, WorkerInfo with { Unreachable = true }];
        for (int second = 0; second < 15; second++)
        {
            Assert.Empty(membership.Advance(nodes, 1));
            membership.NoteHeartbeat(new Hello { Worker = "worker" });
        }
        Assert.Equal([(nodes[1], "other nodes cannot reach it")], membership.Advance(nodes, 1));
    }

    [Fact]
    public void A_worker_that_dies_while_it_leaves_is_soon_given_up_without_a_complaint()
    {
        var membership = new Membership(patience: 3600);
        membership.Advance([CoordinatorInfo, WorkerInfo], 0);
        membership.NoteHeartbeat(new Hello { Worker = "worker", Leaving = true });
        Assert.Equal([(WorkerInfo, null)], membership.Advance([CoordinatorInfo, WorkerInfo], 6));
    }
}
