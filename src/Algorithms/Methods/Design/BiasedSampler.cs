using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Methods.Decomposition;
using Flowrel.Methods.Sampling;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Design;

/// <summary>Draws the variables' states as a <see cref="FailureBias"/> says, and gives the density of any vector. For one thread.</summary>
/// <remarks>
/// With d-MCs, half of the vectors are drawn below one of them, as Karp and Luby do. The other half are drawn as they come, so every
/// vector can turn up and none weighs more than 2.
/// </remarks>
internal sealed class BiasedSampler
{
    private const double UnbiasedShare = 0.5;

    /// <summary>The share of the picks that are uniform, since a d-MC that is unlikely now may decide between better choices.</summary>
    private const double UniformShare = 0.25;

    /// <summary>The place in a sample's stream of the number that picks the d-MC. The links have the places from 0 up.</summary>
    private const int PickPlace = -1;

    /// <summary>The fork of a tilted sample's stream for its events, which are not tilted. The mixtures have the forks from 0 up.</summary>
    private const long EventsFork = -1;

    private readonly Problem problem;
    private readonly TiltMixture? mixture;
    private readonly FailureCut[] cuts;

    /// <summary>For each d-MC, the probability of picking it.</summary>
    private readonly double[] picks;

    /// <summary>Draws the number of a d-MC, or the number of d-MCs for none.</summary>
    private readonly StateSampler picker;

    private DrawnCapacities drawn;

    /// <param name="problem">The problem with the bias' picks applied.</param>
    public BiasedSampler(Problem problem, FailureBias bias, PieceContext context)
    {
        this.problem = problem;
        States = new(Array.ConvertAll(problem.Variables(), variable => variable.Probabilities));
        Problem links = problem.WithoutEvents();
        mixture = bias.Tilts.Mixture(links, context);
        drawn = new(new UnspecifiedSet(links), States);
        cuts = bias.Cuts;
        double total = cuts.Sum(cut => cut.Probability);
        picks = Array.ConvertAll(cuts, cut => (1 - UnbiasedShare) * double.Lerp(cut.Probability / total, 1.0 / cuts.Length, UniformShare));
        picker = new([[.. picks, UnbiasedShare]]);
        StepsToWeigh = problem.Links.Length + (mixture?.StepsToWeigh ?? cuts.Length);
    }

    /// <summary>The choice's own distributions.</summary>
    public StateSampler States { get; }

    /// <summary>About the work of one call of <see cref="Density"/>.</summary>
    public long StepsToWeigh { get; }

    /// <summary>Draws a vector, and returns the share of a sample that it counts for.</summary>
    public double Draw(RandomStream sample, Span<ushort> states)
    {
        if (mixture is not null)
        {
            drawn.Begin(sample);
            mixture.Tilt(sample, ref drawn, out double share);
            for (int link = 0; link < problem.Links.Length; link++)
                states[link] = Routing.StateFor(problem.Links[link].Capacities, drawn.Of(link));
            RandomStream events = sample.Fork(EventsFork);
            for (int variable = problem.Links.Length; variable < states.Length; variable++)
                states[variable] = (ushort)States.Draw(variable, events.Uniform(variable));
            return share;
        }
        States.Fill(sample, states);
        int picked = picker.Draw(0, sample.Uniform(PickPlace));
        if (picked == cuts.Length)
            return 1;
        foreach ((int link, int highest) in cuts[picked].Links.Zip(cuts[picked].States))
            states[link] = (ushort)States.Draw(link, sample.Uniform(link), 0, highest);
        return 1;
    }

    /// <summary>The mean share of a sample that a vector gets, over its probability under the choice's own distributions.</summary>
    public double Density(ReadOnlySpan<ushort> states)
    {
        if (mixture is not null)
        {
            for (int link = 0; link < problem.Links.Length; link++)
                drawn.Fix(link, problem.Links[link].Capacities[states[link]]);
            return 1 / mixture.Weigh(ref drawn);
        }
        double density = cuts.Length == 0 ? 1 : UnbiasedShare;
        for (int i = 0; i < cuts.Length; i++)
            density += IsBelow(cuts[i], states) ? picks[i] / cuts[i].Probability : 0;
        return density;
    }

    private static bool IsBelow(FailureCut cut, ReadOnlySpan<ushort> states)
    {
        for (int i = 0; i < cut.Links.Length; i++)
        {
            if (states[cut.Links[i]] > cut.States[i])
                return false;
        }
        return true;
    }
}
