using Flowrel.Formats;

namespace Flowrel.Benchmarks;

/// <summary>The rows on public networks, which are not in the repository. docs/performance.md says where each comes from.</summary>
internal static class PublicNetworks
{
    /// <summary>The environment variable that names the folder which holds them as network JSON.</summary>
    private const string FolderVariable = "FLOWREL_NETWORKS";

    private static string Folder => Environment.GetEnvironmentVariable(FolderVariable) ?? ".";

    public static void Time(CommandTimer timer)
    {
        foreach (string name in (string[])["rts79", "kdl", "case118", "case300", "case_ACTIVSg200", "ky10"])
        {
            Row(timer, name, "reliability");
            Row(timer, name, "reliability --digits 6");
        }
        foreach (int demand in (int[])[8550, 7500])
        {
            Row(timer, "rts-gmlc", $"reliability -d {demand}");
            Row(timer, "rts-gmlc", $"reliability -d {demand} --digits 6");
            Row(timer, "rts-gmlc", $"importance -d {demand}");
        }
        Row(timer, "rts79-design", $"design --options {Path.Combine(Folder, "rts79-options.json")} --spend 300");
        Row(timer, "rts-gmlc", "report -d 8550 --output SCRATCH.html");
        Row(timer, "case_ACTIVSg500", "bounds --digits 2");
        Row(timer, "Net6", "bounds --digits 3");
    }

    /// <summary>The planners' questions: adequacy at one load and over a year, guarantees and studies.</summary>
    public static void TimePlanning(CommandTimer timer)
    {
        string year = $"--series {Path.Combine(Folder, "rts79-year.csv")}";
        Row(timer, "rts79", "adequacy");
        Row(timer, "rts-gmlc-loads", "adequacy");
        foreach (string name in (string[])["rts79-one-bus", "rts79", "rts-gmlc-loads", "case118", "ky10"])
            Row(timer, name, $"adequacy {year}");
        Row(timer, "rts-gmlc", $"adequacy -d 8550 {year}");
        Row(timer, "rts79", $"adequacy {year} --by-sink --seed 1");
        Row(timer, "rts79", "guarantee --target 0.9999");
        Row(timer, "rts-gmlc-loads", "guarantee --target 0.9999");
        Row(timer, "geant", "study --each pair -d 2");
        Row(timer, "rts79", "study --each outage --ask adequacy --digits 3");
    }

    /// <summary>Networks with ducts, and with a hazard of many outcomes.</summary>
    public static void TimeEvents(CommandTimer timer)
    {
        string ducts = $"-d 2 --events {Path.Combine(Folder, "cogent-ducts.json")}";
        foreach (string command in (string[])["reliability --digits 6", "reliability", "importance", "estimate --seed 1"])
            Row(timer, "cogent", $"{command} {ducts}");
        if (Read("kdl") is { } kdl)
            timer.Row("kdl, 400 ducts", GeneratedEvents.WithDucts(kdl, 400), "reliability --digits 6");
        if (Read("rts79") is not { } rts79)
            return;
        Network hazard = GeneratedEvents.WithHazard(rts79, probability: 0.1);
        string[] commands = ["reliability --digits 3", "importance --digits 3", "adequacy --digits 3", "estimate --seed 1"];
        foreach (string command in commands)
            timer.Row("rts79, a hazard of 0.1", hazard, command);
        timer.Row("rts79, a hazard of 1", GeneratedEvents.WithHazard(rts79, probability: 1), "reliability --digits 3");
        Console.WriteLine();
        SpeedupTable.Run(timer.ProgramPath, Console.Out, [new("rts79, a hazard of 0.1", hazard, "reliability --digits 3", "levels")]);
    }

    private static void Row(CommandTimer timer, string name, string command)
    {
        if (Read(name) is { } network)
            timer.Row(name, network, command);
    }

    private static Network? Read(string name)
    {
        string file = Path.Combine(Folder, $"{name}.json");
        if (File.Exists(file))
            return NetworkFile.Read(file);
        Console.Error.WriteLine($"Skipped {name}: there is no {file}. Set {FolderVariable} to the folder that holds it.");
        return null;
    }
}
