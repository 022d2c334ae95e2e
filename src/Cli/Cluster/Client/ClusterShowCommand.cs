using System.CommandLine;
using Flowrel.Coordinator;

namespace Flowrel.Cli;

internal sealed class ClusterShowCommand()
    : ClientCommand("show", "The members, and the pieces that each has finished.", "cluster show")
{
    protected override void Run(ParseResult line, CoordinatorClient client, CancellationToken cancellation)
    {
        ClusterStatus cluster = client.Cluster(cancellation);
        if (TryPrintJson(line, cluster, ApiJson.Default.ClusterStatus))
            return;
        Table(JobText.Table(cluster));
        Screen.Line();
        Screen.Line(JobText.Line(cluster));
    }
}
