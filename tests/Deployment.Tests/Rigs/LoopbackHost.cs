using System.Diagnostics;
using System.Net;
using System.Runtime.InteropServices;
using System.Text.Json;
using Flowrel.Cli;

namespace Flowrel.Tests;

/// <summary>Runs containers' commands as plain processes, changing only addresses and paths.</summary>
/// <remarks>
/// Each gets an address of its own in 127.0.0.0/8, so the ports stay as they are. Host names stay too: nss_wrapper answers
/// them from a file. Paths lead into a folder that holds only links to the image's folders and to the container's volumes.
/// </remarks>
internal sealed class LoopbackHost : IDisposable
{
    private static readonly string? NssWrapper = !OperatingSystem.IsLinux() ? null
        : Directory.GetDirectories("/usr/lib", "*-linux-gnu").Concat(["/usr/lib", "/usr/lib64"])
            .Select(folder => $"{folder}/libnss_wrapper.so").FirstOrDefault(File.Exists);

    private readonly Image image;
    private readonly Postgres database;
    private readonly ScratchFolder folder;
    private readonly string subnet = $"127.{Random.Shared.Next(1, 255)}.{Random.Shared.Next(256)}";
    private readonly HttpClient http = new(new ConnectionResetHandler(new() { UseProxy = false }));
    private readonly List<NodeProcess> processes = [];
    private int created;

    /// <summary>Skips the test unless there are PostgreSQL and nss_wrapper.</summary>
    public LoopbackHost(Image image)
    {
        Skip.If(NssWrapper is null, "This needs Linux and nss_wrapper (Debian: libnss-wrapper).");
        this.image = image;
        database = new();
        folder = new();
    }

    /// <summary>The password of the database that stands in for the container of PostgreSQL.</summary>
    public string Password => database.Password;

    public string Log => string.Join("\n\n", processes.Select(process => process.Log));

    /// <summary>The folder that stands for a volume or a Secret.</summary>
    public string Volume(string name) => Directory.CreateDirectory(folder.PathTo($"volumes/{name}")).FullName;

    /// <summary>Gives a container an address and its files.</summary>
    public ContainerInstance Create(Container container)
    {
        created++;
        string address = $"{subnet}.{created}";
        string root = Directory.CreateDirectory(folder.PathTo(address)).FullName;
        foreach (string part in Directory.GetDirectories(image.Root))
            Directory.CreateSymbolicLink(Path.Combine(root, Path.GetFileName(part)), part);
        foreach ((string path, string volume) in container.Mounts)
        {
            Directory.CreateDirectory(Path.GetDirectoryName(root + path));
            Directory.CreateSymbolicLink(root + path, Volume(volume));
        }
        return new(container, address, root);
    }

    /// <summary>Makes a name resolve to a container. No other name then resolves.</summary>
    public void SetHostName(ContainerInstance instance, string name) =>
        File.Move(folder.Write("new", $"{instance.Address} {name}\n"), folder.PathTo("hosts"), overwrite: true);

    public NodeProcess Start(ContainerInstance instance)
    {
        processes.Add(new(StartInfo(instance, instance.Container.Command)));
        return processes[^1];
    }

    /// <summary>Runs a command to its end in a container.</summary>
    public FlowrelProcess Exec(ContainerInstance instance, string[] command, string input = "") =>
        FlowrelProcess.Run(StartInfo(instance, command), input);

    /// <summary>Sends a GET to a container. The status is 0 if nothing listens.</summary>
    public (HttpStatusCode Status, string Body) Get(ContainerInstance instance, int port, string path, string? token = null)
    {
        using var request = new HttpRequestMessage(HttpMethod.Get, $"http://{instance.Address}:{port}{path}");
        request.Headers.Authorization = token is null ? null : new("Bearer", token);
        try
        {
            using HttpResponseMessage response = http.Send(request);
            return (response.StatusCode, response.Content.ReadAsStringAsync().Result);
        }
        catch (HttpRequestException error)
        {
            return (0, error.Message);
        }
    }

    /// <summary>Waits for a condition, and fails at once if any process has failed.</summary>
    public void Await(Func<bool> holds) => Expect.Eventually(
        () =>
        {
            Assert.False(processes.Any(node => node.Process is { HasExited: true, ExitCode: not 0 }), Log);
            return holds();
        },
        () => Log);

    /// <summary>Runs a case with the client in the coordinator's container, and checks every level.</summary>
    public void RunJob(ContainerInstance coordinator, string name)
    {
        string network = File.ReadAllText(Repository.PathTo($"tests/cases/{name}.json"));
        JsonElement[] levels = [.. Cases.Levels(name).Where(level => level.TryGetProperty("reliability", out _))];
        string demands = string.Join(',', levels.Select(level => level.GetProperty("demand")));
        JsonElement result =
            Exec(coordinator, ["flowrel", "reliability", "-", "--demand", demands, "--method", "ssd", "--json"], network).Json;
        Assert.NotEmpty(levels);
        Assert.Equal(
            levels.Select(Reliability), result.GetProperty("levels").EnumerateArray().Select(Reliability),
            (a, b) => Math.Abs(a - b) < 1e-12);

        static double Reliability(JsonElement level) => level.GetProperty("reliability").GetDouble();
    }

    /// <summary>Stops workers as a container engine would, and checks that they left of their own accord.</summary>
    public void StopWorkers(params NodeProcess[] workers)
    {
        Array.ForEach(workers, worker => worker.Signal("TERM"));
        Assert.All(workers, worker =>
        {
            Assert.True(worker.AwaitExit() == 0, Log);
            // The deployment sets the patience. If this machine stalls for that long, the worker loses the coordinator first.
            Assert.Matches("left the cluster|Lost the coordinator", worker.Log.TrimEnd().Split('\n')[^1]);
        });
    }

    public void Dispose()
    {
        processes.ForEach(process => process.Dispose());
        http.Dispose();
        database.Dispose();
        folder.Dispose();
    }

    private ProcessStartInfo StartInfo(ContainerInstance instance, string[] command)
    {
        string program = $"{instance.Root}{Image.Programs}/{command[0]}";
        ProcessStartInfo start =
            Tool.StartInfo(File.Exists(program) ? program : command[0], command[1..].Select(word => Localize(instance, word)));
        start.WorkingDirectory = instance.Root;
        foreach ((string name, string value) in instance.Container.Variables)
            start.Environment[name] = Localize(instance, value);
        start.Environment["DOTNET_ROOT"] = Path.GetFullPath("../../..", RuntimeEnvironment.GetRuntimeDirectory());
        start.Environment["LD_PRELOAD"] = NssWrapper;
        start.Environment["NSS_WRAPPER_HOSTS"] = folder.PathTo("hosts");
        return start;
    }

    /// <summary>Turns a path or an address within a container into the one that stands for it on this machine.</summary>
    private string Localize(ContainerInstance instance, string value)
    {
        if (value.StartsWith('/'))
            return instance.Root + value;
        if (value.StartsWith("postgres://", StringComparison.Ordinal))
            return database.Address;
        return value.Replace("127.0.0.1:", $"{instance.Address}:").Replace("0.0.0.0:", $"{instance.Address}:");
    }
}
