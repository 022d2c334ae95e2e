using System.Net;
using Flowrel.Coordinator;

namespace Flowrel.Tests;

public sealed class SeriesJobTests
{
    private const int Periods = (2 * PeriodBlocks.PeriodsPerBlock) + 5;

    private static readonly Network Grid = Grids.Make(3, 4);

    private static readonly AdequacyRequest Year = new()
    {
        Series = new()
        {
            Demands = [.. Enumerable.Range(0, Periods).Select(period => 1 + (period % 400 / 100m))],
            Labels = [new("hour", [.. Enumerable.Range(1, Periods).Select(hour => $"{hour}")])],
        },
        Digits = 6,
        Seed = 1,
    };

    [Fact]
    public async Task A_series_resumes_after_a_restart_and_gives_the_local_periods_from_its_blocks()
    {
        using var cluster = new InProcessCluster();
        cluster.Start().AddWorker(gate: new() { AllowedInAll = 6 });
        string id = cluster.Submit(Grid, Year);
        cluster.Await(id, job => job.Pieces >= 5);
        cluster.StopAll();

        cluster.Start().AddWorker().AddWorker();
        AdequacyResult local = Grid.Analyze(Year);
        var fetched = (AdequacyResult)cluster.Result(id);
        Expect.Same(local, fetched);
        Assert.Equal((Periods, $"{Periods}"), (fetched.Periods.Count, fetched.Periods[^1].Labels["hour"]));
        Expect.Same(local, ResultJson.Read("adequacy", await cluster.Http.GetByteArrayAsync($"jobs/{id}/result?counts=true")));
        using HttpResponseMessage vectors = await cluster.Http.GetAsync($"jobs/{id}/vectors");
        Assert.Equal(HttpStatusCode.Conflict, vectors.StatusCode);
    }
}
