using Flowrel.Analyses;
using Flowrel.Execution;
using Flowrel.Methods.Decomposition;
using Flowrel.Methods.Sampling;
using Flowrel.Numerics;
using Flowrel.Problems;
using static Flowrel.Tests.RouteNetworks;

namespace Flowrel.Tests;

/// <summary>Sampling where very many cuts, each of them unlikely, make up most of Q.</summary>
public class UnlikelyCutTests
{
    private static readonly PieceContext Context = new(1, 1L << 30, default);

    /// <summary>A high floor drops some failures, which the bound on them must then cover.</summary>
    [Theory]
    [InlineData(1e-200)]
    [InlineData(0.01)]
    public void Draws_from_the_cuts_are_accepted_as_often_as_enumeration_says(double floor) => RandomNetworks.Any.ForAll(150, trial =>
    {
        const int draws = 800;
        double truth = new Enumeration(trial.Network, trial.Demand).Unreliability;
        Problem problem = new PreparedNetwork(trial.Network).At(Demand.Of(trial.Demand));
        int[] order = Arrays.Range(problem.Links.Length);
        new Random(trial.Seed).Shuffle(order);
        var plan = new CutDrawPlan { Order = order, Floor = floor };
        double sum = plan.Tails(problem, Context).SumOverCuts;
        double dropped = plan.Tails(problem, Context).Dropped;
        var sampler = new CutSampler(problem, plan, Context);
        var drawn = new DrawnCapacities(new UnspecifiedSet(problem), StateSampler.Of(problem));
        int accepted = 0;
        for (int draw = 0; draw < draws && sum > 0; draw++)
            accepted += sampler.TryDraw(RandomStream.Seeded(trial.Seed).Fork(draw), ref drawn) ? 1 : 0;
        (double low, double high) = ConfidenceIntervals.Binomial(accepted, draws, 1 - 1e-6);
        Assert.InRange(truth, (sum * low) - 1e-12, (sum * high) + dropped + 1e-12);

        // The vectors that it says it can draw have, together, the probability that the draws show.
        double drawable = Drawable(0);
        Assert.InRange(drawable, (sum * low) - 1e-12, (sum * high) + 1e-12);
        Assert.InRange(truth, drawable - 1e-12, drawable + dropped + 1e-12);

        double Drawable(int link)
        {
            if (link == problem.Links.Length)
                return sampler.CanDraw(ref drawn) ? 1 : 0;
            return problem.Links[link].Capacities.Zip(problem.Links[link].Probabilities).Sum(state =>
            {
                drawn.Fix(link, state.First);
                return state.Second * Drawable(link + 1);
            });
        }
    });

    [Fact]
    public void Draws_from_a_narrow_part_agree_with_enumeration() => RandomNetworks.Any.ForAll(150, trial =>
    {
        const int draws = 800;
        Problem problem = new PreparedNetwork(trial.Network).At(Demand.Of(trial.Demand));
        if (new CutNarrowingSearch(problem, 1e7).Run(new Piece([], 1), Context).Vectors is not { } rows)
        {
            Assert.NotInRange(new Enumeration(trial.Network, trial.Demand).Unreliability, 1e-12, 1 - 1e-12);
            return;
        }
        var plan = new CutDrawPlan { Order = IntegerRows.Read(rows), Floor = 1e-200 };
        Tally tally = new CutDrawSearch(problem, plan, trial.Seed).Run(SampleSearch.Blocks(0, draws, 0)[0], Context).Tally;
        (double low, double high) = ConfidenceIntervals.Binomial(tally[SampleSearch.FailureCount].ToDouble(), draws, 1 - 1e-6);
        double sum = plan.Tails(problem, Context).SumOverCuts;
        Assert.InRange(new Enumeration(trial.Network, trial.Demand).Unreliability, (sum * low) - 1e-12, (sum * high) + 1e-12);
    });

    [Fact]
    public void An_estimate_counts_billions_of_unlikely_cuts()
    {
        var request = new EstimateRequest { Demands = [1], RelativeError = 0.03, Seed = 1 };
        EstimateLevel level = Routes(6, 40).Analyze(request with { Threads = 2 }).Levels[0];
        Assert.Equal(("cuts", "relative-error", false), (level.Sampler, level.StoppedBy, level.Unchecked));
        Assert.Equal(Unreliability(6, 40), level.Unreliability, 3.5 * level.StandardError);
        Assert.Equal(level, WireDriver.Analyze(Routes(6, 40), request).Levels[0]);
    }

    /// <summary>In 100 runs, an interval that covers 95% does so at least 88 times, but for one chance in five hundred.</summary>
    [Theory]
    [InlineData(5, 10, 1)]
    [InlineData(7, 6, 3)]
    public void Intervals_cover_on_many_routes(int routes, int length, int demand)
    {
        Network network = Routes(routes, length, demand);
        double truth = network.Analyze(new ReliabilityRequest { Method = "frontier", Demands = [demand] }).Levels[0].Unreliability;
        int covering = Enumerable.Range(0, 100)
            .Select(seed => EstimateTests.Run(samples => new CutDrawEstimator(samples), network, demand, new(null, 100, 0.95), seed))
            .Count(run => run.Interval.FailsLow <= truth && truth <= run.Interval.FailsHigh && run.Interval.FailsHigh < 3 * truth);
        Assert.InRange(covering, 88, 100);
    }

    [Fact]
    public void Sampled_importance_counts_them()
    {
        var request = new ImportanceRequest { Method = "sampling", Demands = [1], Samples = 8000, Seed = 1 };
        ImportanceLevel level = WireDriver.Analyze(Routes(5, 12), request).Levels[0];
        ImportanceLevel exact = Routes(5, 12).Analyze(new ImportanceRequest { Method = "frontier", Demands = [1] }).Levels[0];
        Assert.False(level.Unchecked);
        Assert.InRange(level.StandardError.Value, 0, 0.05 * level.Unreliability);
        Assert.Equal(Unreliability(5, 12), level.Unreliability, 3.5 * level.StandardError.Value);
        Assert.All(level.Components, component => Assert.Equal(
            exact.Components.Single(other => other.Id == component.Id).Improvement,
            component.Improvement,
            4.5 * component.StandardErrors.Improvement));
    }

    [Fact]
    public void Sampled_resilience_counts_them()
    {
        ResilienceResult result = WireDriver.Analyze(Routes(5, 12), Resilience(2000));
        Assert.False(result.Unchecked);
        Assert.InRange(result.BaseError.Value, 0, 0.1 * result.BaseUnreliability);
        Assert.Equal(Unreliability(5, 12), result.BaseUnreliability, 3.5 * result.BaseError.Value);
    }

    [Fact]
    public void A_wide_network_is_drawn_from_through_a_narrow_part()
    {
        Network network = WideRoutes(5, 12);
        double truth = Unreliability(5, 12);
        EstimateLevel level = WireDriver.Analyze(network, new EstimateRequest { Demands = [1], RelativeError = 0.03, Seed = 1 }).Levels[0];
        Assert.Equal(("cuts", false), (level.Sampler, level.Unchecked));
        Assert.Equal(truth, level.Unreliability, 3.5 * level.StandardError);

        var importance = new ImportanceRequest { Method = "sampling", Demands = [1], Samples = 600, Seed = 1 };
        ImportanceLevel ranking = network.Analyze(importance).Levels[0];
        Assert.False(ranking.Unchecked);
        Assert.InRange(ranking.StandardError.Value, 0, 0.2 * truth);
        Assert.Equal(truth, ranking.Unreliability, 3.5 * ranking.StandardError.Value);
    }

    [Fact]
    public void On_a_network_too_wide_to_sum_over_results_say_that_they_are_unchecked()
    {
        Network network = FullMesh();
        EstimateLevel level = network.Analyze(new EstimateRequest { Demands = [FullMeshDemand], RelativeError = 0.1, Seed = 1 }).Levels[0];
        Assert.Equal(("tilted", true), (level.Sampler, level.Unchecked));
        var importance = new ImportanceRequest { Method = "sampling", Demands = [FullMeshDemand], Samples = 20, Seed = 1 };
        Assert.True(network.Analyze(importance).Levels[0].Unchecked);
        Assert.True(network.Analyze(Resilience(20) with { Demands = [FullMeshDemand] }).Unchecked);
    }

    [Fact]
    public void An_unchecked_estimate_is_marked_within_proven_bounds_and_dropped_below_them()
    {
        var estimate = ReliabilityAnswer.Sampled(new(1 - 1e-8, 1e-8), 1e-10, ReliabilityBounds.OnUnreliability(9e-9, 1.1e-8));
        estimate = estimate with { Unchecked = true };
        ReliabilityLevel Within(double low) => ReliabilityLevel.From(
            Demand.Of(1), ReliabilityAnswer.Between(ReliabilityBounds.OnUnreliability(low, 1e-5)).Improved(estimate));
        Assert.Equal((Basis.Samples, true), (Within(1e-9).Basis, Within(1e-9).Unchecked));
        Assert.Equal((Basis.Bounds, false), (Within(1e-6).Basis, Within(1e-6).Unchecked));
    }

    /// <summary>At a demand of 1 the feeder must be down, or every ladder. One ladder's Q is from the dense sweep.</summary>
    private static double Unreliability(int routes, int length)
    {
        Network ladder = Routes(1, length) with { Sources = [new("hub")] };
        double fails = ladder.Analyze(new ReliabilityRequest { Method = "frontier", Demands = [1] }).Levels[0].Unreliability;
        return FeederDown + ((1 - FeederDown) * Math.Pow(fails, routes));
    }

    private static ResilienceRequest Resilience(int samples) => new()
    {
        Method = "sampling",
        Demands = [1],
        Scenarios = [new Scenario(2, [new(1, ["e1"], [new Stage { Keeps = 0 }])]) { Step = 1 }],
        ExpectedFlow = false,
        Samples = samples,
        Seed = 1,
    };
}
