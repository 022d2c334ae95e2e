using System.Globalization;
using Flowrel.Graphs;
using Flowrel.Problems;
using static System.FormattableString;

namespace Flowrel.Analyses;

/// <summary>Warns of events that by themselves cut the source from the sink, or put the flow below the demand.</summary>
/// <remarks>
/// Only maximum flows are used. So the budget is left out, and commodities that cannot be pooled into one flow are taken one at a time.
/// Either can only make the flow larger: what is warned of does happen, but an event that only makes commodities compete is not named.
/// </remarks>
internal static class EventWarnings
{
    /// <summary>The allowance for the probabilities of hits by chance, as <see cref="OutcomeRisks"/> counts it: about a second.</summary>
    private const long Steps = 10_000_000;

    /// <summary>A probability is shown to so many significant digits.</summary>
    private const int Digits = 3;

    /// <summary>A bound that is this near to a rounded number differs from it only by the rounding of doubles.</summary>
    private const double RoundingSlack = 1e-9;

    /// <param name="network">As the request asks about it.</param>
    /// <param name="byTerminals">A plain network for each distinct pair of terminals, in their order.</param>
    /// <param name="demands">The demands that were named, if any.</param>
    public static List<string> Of(
        Network network, PreparedNetwork[] byTerminals, IReadOnlyList<Demand> demands, CancellationToken cancellation)
    {
        Question[] cuts = [.. Cuts(network, byTerminals).Where(question => question.IsCarried)];
        Question[] shortfalls = [.. Shortfalls(network, demands)];
        long steps = Steps / Math.Max(1, cuts.Length + shortfalls.Length);
        List<OutcomeRisk>[] cutRisks = Array.ConvertAll(cuts, Risks);
        // An outcome that is sure to cut a flow has been named for that.
        HashSet<(int, int)> named = [.. cutRisks.SelectMany(risks => risks).Where(risk => risk.IsCertain).Select(Key)];
        List<OutcomeRisk>[] shortfallRisks = Array.ConvertAll(shortfalls, question => IsOnlyCut(question)
            ? []
            : Risks(question).FindAll(risk => !named.Contains(Key(risk))));
        return [.. Sentences(network, cuts, cutRisks), .. Sentences(network, shortfalls, shortfallRisks)];

        List<OutcomeRisk> Risks(Question question) => new OutcomeRisks(question.Problem, question.AtTop(), cancellation).Find(steps);

        // Any flow at all carries a demand of one unit, unless commodities or weights round it down.
        bool IsOnlyCut(Question question) =>
            question.Problem.Demand == 1 && network.Commodities.Count == 0 && !network.Components().Any(each => each.IsWeighted);

        static (int, int) Key(OutcomeRisk risk) => (risk.Event, risk.Outcome);
    }

    private static IEnumerable<Question> Cuts(Network network, PreparedNetwork[] byTerminals)
    {
        var commodities = network.Commodities.ToLookup(network.Terminals, commodity => $"\"{commodity.Name}\"");
        return network.Terminals().Distinct().Zip(byTerminals, (ends, plain) =>
        {
            string whose = byTerminals.Length > 1 ? $" of {NetworkWarnings.FirstFew([.. commodities[ends]])}" : "";
            return new Question("cut", $"the source from the sink{whose}", plain.At(Demand.Of(plain.Unit)));
        });
    }

    /// <summary>Of several demands, the lowest and the highest that the network can carry stand for the rest.</summary>
    private static IEnumerable<Question> Shortfalls(Network network, IReadOnlyList<Demand> demands)
    {
        if (demands.Count == 0)
            return [];
        network = network with { Budget = null };
        Network? pooled = CommodityPooling.ToPlainNetwork(network);
        var prepared = new PreparedNetwork(pooled ?? network);
        Demand[] ascending = [.. demands.OrderBy(demand => demand.Amounts[0])];
        return ((Demand?[])[Array.Find(ascending, IsCarried), Array.FindLast(ascending, IsCarried)]).OfType<Demand>().Distinct()
            .SelectMany(QuestionsAt).Where(question => question.IsCarried);

        bool IsCarried(Demand demand) => QuestionsAt(demand).Any(question => question.IsCarried);

        IEnumerable<Question> QuestionsAt(Demand demand)
        {
            Problem problem = prepared.At(pooled is null ? demand : Demand.Of(CommodityPooling.Amount(network, demand)));
            if (problem.Traffic is not { } traffic)
                return [new("put", $"the flow below the demand {demand}", problem)];
            return traffic.Commodities.Select((commodity, k) =>
            {
                string whose = traffic.Commodities.Length > 1 ? $" of \"{network.Commodities[k].Name}\"" : "";
                string what = $"the flow{whose} below the demand {Demand.Of(demand.Amounts[k])}";
                return new Question("put", what, Alone(problem, commodity), commodity.Source, commodity.Sink);
            });
        }
    }

    /// <summary>The problem of one commodity by itself, with each capacity counted in the units of it that fit.</summary>
    private static Problem Alone(Problem problem, CommodityFlow commodity) => problem with
    {
        Links = Arrays.Create(problem.Links.Length, link => problem.Links[link] with
        {
            Capacities = Array.ConvertAll(problem.Links[link].Capacities, capacity => capacity / commodity.Weights[link]),
        }),
        Demand = commodity.Demand,
        Traffic = null,
    };

    /// <summary>For each of the first few questions, a sentence on the events that are sure to do it and one on those that may.</summary>
    private static IEnumerable<string> Sentences(Network network, Question[] questions, List<OutcomeRisk>[] risks)
    {
        int[] atRisk = Array.FindAll(Arrays.Range(questions.Length), i => risks[i].Count > 0);
        foreach (int i in atRisk.Take(NetworkWarnings.MaxNamed))
        {
            (string verb, string what, _, _, _) = questions[i];
            if (Listed(network, risks[i].Where(risk => risk.IsCertain)) is { } sure)
                yield return $"One event alone {verb}s {what}, whenever it happens: {sure}.";
            if (Listed(network, risks[i].Where(risk => !risk.IsCertain)) is { } possible)
                yield return $"One event alone can {verb} {what}, by chance. With the probability that it happens and does so: {possible}.";
        }
        if (atRisk.Length > NetworkWarnings.MaxNamed)
            yield return Invariant($"The same holds for {atRisk.Length - NetworkWarnings.MaxNamed:N0} more of the commodities' flows.");
    }

    /// <summary>The likeliest few events with their probabilities, or null if there are none.</summary>
    private static string? Listed(Network network, IEnumerable<OutcomeRisk> risks)
    {
        string[] events =
        [
            .. from risk in risks
               let probability = network.Events[risk.Event].Outcomes[risk.Outcome].Probability
               group (risk.Outcome, Lower: probability * risk.Lower, Upper: probability * risk.Upper) by risk.Event into outcomes
               let lower = outcomes.Sum(outcome => outcome.Lower)
               let upper = outcomes.Sum(outcome => outcome.Upper)
               let likeliest = outcomes.MaxBy(outcome => outcome.Lower + outcome.Upper).Outcome
               orderby lower + upper descending
               select $"{Title(network.Events[outcomes.Key], likeliest, outcomes.Count())} (probability {Range(lower, upper)})",
        ];
        return events.Length == 0 ? null : NetworkWarnings.FirstFew(events);
    }

    /// <param name="count">How many of the event's outcomes are meant, of which one is named.</param>
    private static string Title(NetworkEvent cause, int outcome, int count)
    {
        string? name = cause.Outcomes[outcome].Name;
        if (count == 1 && (name is not null || cause.Outcomes.Count == 1))
            return name is null ? $"\"{cause.Id}\"" : $"\"{cause.Id}={name}\"";
        string example = name is null || count == cause.Outcomes.Count ? "" : $" such as \"{name}\"";
        string some = count == cause.Outcomes.Count ? "each" : Invariant($"{count:N0}");
        return Invariant($"\"{cause.Id}\" in {some} of its {cause.Outcomes.Count:N0} outcomes{example}");
    }

    /// <summary>A probability to its digits if its bounds agree in them, and otherwise the bounds, rounded outwards.</summary>
    private static string Range(double lower, double upper)
    {
        if (Text(lower) == Text(upper))
            return Text(lower);
        string most = Text(Outwards(upper, scaled => Math.Ceiling(scaled - RoundingSlack)));
        return lower == 0 ? $"at most {most}" : $"{Text(Outwards(lower, scaled => Math.Floor(scaled + RoundingSlack)))} to {most}";

        static string Text(double probability) => probability.ToString($"g{Digits}", CultureInfo.InvariantCulture);

        static double Outwards(double bound, Func<double, double> round)
        {
            double step = Math.Max(double.Epsilon, Math.Pow(10, Math.Floor(Math.Log10(bound)) + 1 - Digits));
            return round(bound / step) * step;
        }
    }

    /// <summary>Whether a maximum flow reaches a problem's demand, with the words for an event that keeps it from doing so.</summary>
    private sealed record Question(string Verb, string What, Problem Problem, int Source = Problem.Source, int Sink = Problem.Sink)
    {
        /// <summary>Whether there is something to carry, and it is carried with every link at its top.</summary>
        public bool IsCarried => Problem.Demand > 0 && AtTop().Augment(Problem.Demand) == Problem.Demand;

        public MaxFlow AtTop()
        {
            var flow = new MaxFlow(Problem, Source, Sink);
            for (int link = 0; link < Problem.Links.Length; link++)
                flow.SetCapacity(link, Problem.Links[link].Top);
            return flow;
        }
    }
}
